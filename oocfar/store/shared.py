"""How another process, such as a cluster's worker, joins a store that a run is writing."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oocfar.errors import StoreError
from oocfar.store.base import Store
from oocfar.store.checked import CheckedArray
from oocfar.store.checkpoint import Record
from oocfar.store.layout import LOCK, Layout
from oocfar.store.memory import MemoryStore


@dataclass(frozen=True)
class Shared:
    """The arrays of a live store at one moment. It is small, and can be pickled."""

    folder: Path
    records: dict[str, Record]

    def attach(self) -> Store:
        """The arrays, to read and to `write`. The run that holds the lock confirms the receipts."""
        if not os.access(Layout(self.folder).work / LOCK, os.R_OK | os.W_OK):
            raise StoreError(
                f"cannot see the store {self.folder}: put it on a file system that all workers "
                "share, under the same path"
            )
        return _Attached(self)


class _Attached(MemoryStore):
    def __init__(self, shared: Shared) -> None:
        super().__init__()
        layout = Layout(shared.folder)
        for path, record in shared.records.items():
            opener = functools.partial(layout.open, path, record, os.O_RDWR)
            self._arrays[path] = _Remote(shared.folder, path, record, opener)


class _Remote(CheckedArray):
    def _save(self, start: int, block: np.ndarray) -> None:
        """The run's own fsync does not reach another machine's cache."""
        super()._save(start, block)
        self.file.sync()
