"""How another process, such as a cluster's worker, joins a store that a run is writing.

A network file system promises little: what one machine wrote and closed, another sees once it
opens the file. It also writes whole pages back, so two machines that write to one page can undo
each other. A worker therefore writes only the pages that lie wholly within its rows. The bytes
before and after them travel in the receipt, and the store's owner writes those.
"""

import contextlib
import functools
import json
import mmap
import weakref
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oocfar.errors import StoreError
from oocfar.store import files
from oocfar.store.arrays import Backing
from oocfar.store.base import Receipt, Store
from oocfar.store.checked import CheckedArray
from oocfar.store.checkpoint import Record, new_id
from oocfar.store.checksums import Checksums, Extent, checksum
from oocfar.store.folder import Folder
from oocfar.store.memory import MemoryStore

PAGE = 64 << 10
"""A multiple of the page size of every machine."""
_COPIED = 16 << 20
"""The size up to which a worker holds an array by copying it."""

Verified = dict[str, set[Extent]]
"""By the id of an array, the extents that a process has verified."""


def page_cache(folder: Path) -> tuple[str, int] | None:
    """The kernel and the mount: equal in two processes only if they share the folder's pages."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(), folder.stat().st_dev
    except OSError:
        return None


@dataclass(frozen=True)
class Shared:
    """The arrays of a live store at one moment. It is small, and can be pickled.

    Their records, which may be long, stand in a working file of the store, the `manifest`. The
    names of other files that last only as long as this object start with the manifest's name.
    """

    folder: Path
    manifest: str
    cache: tuple[str, int] | None

    @classmethod
    def of(cls, folder: Folder, records: dict[str, Record]) -> "Shared":
        """Write the manifest. It is deleted together with the object that is returned."""
        shared = cls(folder.root, new_id(), page_cache(folder.root))
        manifest = folder.work / shared.manifest
        weakref.finalize(shared, _discard, manifest)
        with files.explained("write", manifest):
            manifest.write_text(json.dumps(records))
        return shared

    def attach(self, verified: Verified | None = None) -> Store:
        """The arrays, to read and to `write`. The run that holds the lock confirms the receipts.

        A process that attaches many times passes the same `verified` each time.
        """
        try:
            with open(Folder(self.folder).work / self.manifest, "r+b") as file:
                records = json.load(file)
        except OSError:
            raise StoreError(
                f"cannot see the store {self.folder}: put it on a file system that all workers "
                "share, under the same path"
            ) from None
        return _AttachedStore(self, records, {} if verified is None else verified)


def _discard(manifest: Path) -> None:
    with contextlib.suppress(OSError):
        manifest.unlink()
        for results in manifest.parent.glob(f"{manifest.name}-*"):
            results.unlink(missing_ok=True)


class _AttachedStore(MemoryStore):
    def __init__(self, shared: Shared, records: dict[str, Record], verified: Verified) -> None:
        super().__init__()
        for gone in verified.keys() - {record["id"] for record in records.values()}:
            del verified[gone]
        shares_cache = shared.cache is not None and shared.cache == page_cache(shared.folder)
        for path, record in records.items():
            known = verified.setdefault(record["id"], set())
            self._arrays[path] = _AttachedArray(
                Folder(shared.folder), path, record, known, shares_cache
            )


class _AttachedArray(CheckedArray):
    """`shares_cache` says whether this process shares its page cache with the store's owner."""

    def __init__(
        self, folder: Folder, path: str, record: Record, verified: set[Extent], shares_cache: bool
    ) -> None:
        opener = functools.partial(folder.open, path, record, writable=True)
        super().__init__(folder.root, path, record | {"sums": []}, Backing(opener))
        self._sums = Checksums(record["sums"], verified)
        self._shared, self._shares_cache = True, shares_cache

    def hold(self) -> np.ndarray:
        """A large array is mapped, so that the workers of one machine share its pages."""
        with self._lock:
            if self._values is None and self.nbytes > _COPIED:
                self._values = self.mapped()
                files.raw(self._values)[:: mmap.PAGESIZE].max()  # Touched pages count as used.
        return super().hold()

    def release(self) -> None:
        if self._values is None:
            super().release()

    def _write_through(self, start: int, rows: np.ndarray) -> Receipt:
        content, offset = files.raw(rows), start * self.row_bytes
        first = min(-offset % PAGE, len(content))
        last = first + (len(content) - first) // PAGE * PAGE
        if first < last:
            self._save(offset + first, content[first:last])
            if not self._shares_cache:  # The owner's fsync does not reach another machine's cache.
                self.file.sync()
        head, tail = content[:first].tobytes(), content[last:].tobytes()
        return Receipt(start, start + len(rows), checksum(rows), head, tail)
