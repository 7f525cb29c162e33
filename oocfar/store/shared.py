"""How another process, such as a cluster's worker, joins a store that a run is writing."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oocfar import __version__
from oocfar.errors import StoreError
from oocfar.store.base import Store
from oocfar.store.checked import CheckedArray
from oocfar.store.checkpoint import Record
from oocfar.store.layout import Layout
from oocfar.store.memory import MemoryStore


@dataclass(frozen=True)
class Shared:
    """The arrays of a live store at one moment. It is small, and can be pickled."""

    folder: Path
    release: str
    records: dict[str, Record]

    def attach(self) -> Store:
        """The arrays, to read and to `write`. The run that holds the lock confirms the receipts."""
        if self.release != __version__:
            raise StoreError(f"a worker has oocfar {__version__}, but the run has {self.release}")
        return _Attached(self)


class _Attached(MemoryStore):
    def __init__(self, shared: Shared) -> None:
        super().__init__()
        layout = Layout(shared.folder)
        for path, record in shared.records.items():
            opener = functools.partial(layout.open, path, record, os.O_RDWR)
            array = self._arrays[path] = _Remote(shared.folder, path, record, opener)
            try:
                array.descriptor()
            except StoreError:
                raise StoreError(
                    f"a worker cannot see the store {shared.folder}: put it on a file system "
                    "that all workers share, under the same path"
                ) from None


class _Remote(CheckedArray):
    def _save(self, start: int, block: np.ndarray) -> None:
        """The run's own fsync does not reach another machine's cache."""
        super()._save(start, block)
        self.file.sync()
