"""How another process, such as a cluster's worker, joins a store that a run is writing."""

import functools
import mmap
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oocfar.errors import StoreError
from oocfar.store.base import Store
from oocfar.store.checked import CheckedArray
from oocfar.store.checkpoint import Record
from oocfar.store.files import raw
from oocfar.store.folder import LOCK, Folder
from oocfar.store.memory import MemoryStore

_COPIED = 16 << 20


def page_cache(folder: Path) -> tuple[str, int] | None:
    """The kernel and the mount: equal in two processes only if they share the folder's pages."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(), folder.stat().st_dev
    except OSError:
        return None


@dataclass(frozen=True)
class Shared:
    """The arrays of a live store at one moment. It is small, and can be pickled."""

    folder: Path
    records: dict[str, Record]
    cache: tuple[str, int] | None

    def attach(self) -> Store:
        """The arrays, to read and to `write`. The run that holds the lock confirms the receipts."""
        if not os.access(Folder(self.folder).work / LOCK, os.R_OK | os.W_OK):
            raise StoreError(
                f"cannot see the store {self.folder}: put it on a file system that all workers "
                "share, under the same path"
            )
        return _Attached(self)


class _Attached(MemoryStore):
    def __init__(self, shared: Shared) -> None:
        super().__init__()
        folder = Folder(shared.folder)
        near = shared.cache is not None and shared.cache == page_cache(shared.folder)
        for path, record in shared.records.items():
            opener = functools.partial(folder.open, path, record, os.O_RDWR)
            kind = _Mapped if near else _Remote
            self._arrays[path] = kind(shared.folder, path, record, opener)


class _Mapped(CheckedArray):
    """Holds a large array by mapping it, so that the workers of one machine share its pages."""

    def hold(self) -> np.ndarray:
        with self._lock:
            if self._values is None and self.nbytes > _COPIED:
                self._values = self.mapped()
                raw(self._values)[:: mmap.PAGESIZE].max()  # Touched pages count in the budget.
        return super().hold()

    def release(self) -> None:
        if self._values is None:
            super().release()


class _Remote(_Mapped):
    def _save(self, start: int, block: np.ndarray) -> None:
        """The run's own fsync does not reach another machine's cache."""
        super()._save(start, block)
        self.file.sync()
