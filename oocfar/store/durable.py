"""The store of a run that survives a kill: a Zarr folder, and its one writer."""

import contextlib
import functools
import os
import weakref
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from oocfar.errors import StoreError
from oocfar.store import files
from oocfar.store.arrays import Backing
from oocfar.store.base import SCRATCH, within
from oocfar.store.checked import CheckedArray, Watcher
from oocfar.store.checkpoint import Checkpoint, Record, new_id
from oocfar.store.folder import LOCK, METADATA, Folder
from oocfar.store.lock import Lock
from oocfar.store.memory import MemoryStore
from oocfar.store.shared import Shared


class DurableStore(MemoryStore):
    """Opens or starts the store in a folder, and holds its lock until `close`.

    Committed bytes are never changed: arrays only grow, gain confirmed rows, or get a new file.
    """

    durable = True
    _arrays: dict[str, CheckedArray]  # type: ignore[assignment]

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self._folder = path, Folder(path.absolute())
        if not self._folder.is_blank():
            self._folder.read()
        self._lock = Lock(self._folder)
        self.is_open = True
        self.before_deleting: list[Callable[[], object]] = []
        """Calls that make other processes close the files, so that the folder can go."""
        self._shared: weakref.WeakSet[Shared] = weakref.WeakSet()
        try:
            self.is_new = self._folder.is_blank()
            self._last = self._folder.write(Checkpoint()) if self.is_new else self._folder.read()
            self._folder.prepare()
            self._delete_unused()
        except BaseException:
            self._lock.release()
            raise
        self.checkpoint = Checkpoint(**self._last.attributes()["checkpoint"])
        """The lineage and the release that the next commit continues."""
        self.state = self.checkpoint.state
        for name, record in self._last.arrays.items():
            self._reopen(name, record)

    def arrays(self, prefix: str) -> dict[str, CheckedArray]:
        """The arrays at or below `prefix`."""
        return {path: array for path, array in self._arrays.items() if within(path, prefix)}

    def disk_free(self) -> int:
        return files.free_space(self._folder.work)

    def commit(self) -> None:
        for array in self._arrays.values():
            array.sync()
        records = {path: array.record() for path, array in self._arrays.items()}
        removed = [path for path in self._last.public() if path not in records]
        head = self.checkpoint
        head.commits += 1
        following = Checkpoint(head.id, head.commits, head.release, self.state, records, removed)
        # If writing fails, either checkpoint may be in place, so no file may be touched again.
        self.is_open = False
        self._last = self._folder.write(following)
        self.is_open = True
        self._delete_unused()

    def publish(self) -> None:
        """Show the last commit's arrays to Zarr. None may have grown since."""
        for path, record in self._last.public().items():
            self._folder.publish(path, record)

    def share(self) -> Shared:
        """What another process needs to read the arrays, committed or not, and to `write` rows.

        It serves for as long as the caller keeps it.
        """
        for array in self._arrays.values():
            array.share()
        records = {path: array.record() for path, array in self._arrays.items()}
        self._shared.add(shared := Shared.of(self._folder, records))
        return shared

    def copy(self, arrays: dict[str, CheckedArray], step: Watcher) -> None:
        """Take over arrays of another store, verifying them."""
        for path, array in arrays.items():
            record = array.record()
            record["id"] = new_id()
            file = self._working_file(record["id"])
            file.allocate(array.nbytes)
            array.copy_to(file, 0, step)
            file.sync()
            self._reopen(path, record)

    def unpack(
        self, checkpoint: Checkpoint, arrays: dict[str, CheckedArray], step: Watcher
    ) -> None:
        """Become a copy of another store, in one commit."""
        self._arrays.clear()
        self.copy(arrays, step)
        self.checkpoint = Checkpoint(**checkpoint.attributes()["checkpoint"])
        self.state = self.checkpoint.state
        self.commit()

    def close(self) -> None:
        """Leave the last commit tidy. If the disk will not have it, the next writer does."""
        self._arrays.clear()
        self._shared.clear()
        try:
            if self.is_open:
                self.is_open = False
                with contextlib.suppress(StoreError):
                    self._delete_unused()
                    self.publish()
        finally:
            self._lock.release()

    def destroy(self, *, keep_folder: bool = False) -> None:
        """Delete the store and nothing else. At each moment, what is left is a store or blank."""
        self._arrays.clear()
        self._shared.clear()
        self.is_open = False
        while self.before_deleting:
            self.before_deleting.pop()()
        if self._last.arrays:
            self._last = self._folder.write(Checkpoint(removed=list(self._last.public())))
        self._delete_unused()
        for name in (METADATA, LOCK):
            files.delete(self._folder.work / name)
        files.delete(self._folder.root / METADATA)
        self._lock.release()
        files.delete_if_empty(self._folder.work)
        if not keep_folder:
            files.delete_if_empty(self._folder.root)

    def _add(
        self,
        path: str,
        dtype: DTypeLike,
        shape: tuple[int, ...],
        values: np.ndarray | None,
        ram: int = 0,
    ) -> CheckedArray:
        if path in self._arrays:
            self._drop(path)
        record = Record(id=new_id(), dtype=np.dtype(dtype).str, shape=list(shape), sums=[])
        opener = functools.partial(self._working_file, record["id"])
        self._arrays[path] = CheckedArray(self.path, path, record, Backing(opener, values, ram))
        return self._arrays[path]

    def _working_file(self, name: str) -> files.File:
        return files.File.open(self._folder.work / name, os.O_RDWR | os.O_CREAT)

    def _reopen(self, path: str, record: Record) -> None:
        self._arrays[path] = _Reopened(self._folder, path, record)

    def _drop(self, path: str) -> None:
        name = self._arrays.pop(path).id
        if path not in self._last.arrays or self._last.arrays[path]["id"] != name:
            files.delete(self._folder.work / name)

    def _delete_unused(self) -> None:
        """Delete the files and the Zarr nodes that the last commit does not name."""
        working = self._folder.working_ids()
        stale = [path for path, record in self._last.public().items() if record["id"] in working]
        stale = [path for path in stale if os.path.exists(self._folder.root / path)]
        for path in stale + self._last.removed:
            self._folder.delete_node(path)
        needed = {record["id"] for record in self._last.arrays.values()}
        manifests = tuple(shared.manifest for shared in self._shared)
        for name in working - needed:
            if not name.startswith(manifests):
                files.delete(self._folder.work / name)


class _Reopened(CheckedArray):
    """An array of an earlier process, which may have published it."""

    def __init__(self, folder: Folder, path: str, record: Record) -> None:
        opener = functools.partial(folder.open, path, record, writable=True)
        super().__init__(folder.root, path, record, Backing(opener))
        self._folder, self._maybe_published = folder, not within(path, SCRATCH)

    def append(self, rows: np.ndarray) -> None:
        if self._maybe_published:
            self._folder.withdraw(self._path, self.record())
            self._maybe_published = False
        super().append(rows)
