"""A store opened for reading: one checkpoint, whatever a writer does afterwards."""

import copy
import functools
from collections.abc import Callable
from pathlib import Path

from oocfar.errors import StoreError
from oocfar.store.arrays import Backing
from oocfar.store.base import SCRATCH, within
from oocfar.store.checked import CheckedArray
from oocfar.store.checkpoint import Checkpoint, Record
from oocfar.store.files import File
from oocfar.store.folder import Folder
from oocfar.store.lock import is_locked
from oocfar.store.memory import MemoryStore


class Snapshot(MemoryStore):
    """Never writes to its files, and takes no lock. Changes stay in this process."""

    def __init__(
        self,
        path: Path,
        checkpoint: Checkpoint,
        arrays: dict[str, CheckedArray],
        folder: Folder | None = None,
    ) -> None:
        super().__init__()
        self.path, self.checkpoint, self.committed, self.folder = path, checkpoint, arrays, folder
        self.state = copy.deepcopy(checkpoint.state)
        self.state.pop(SCRATCH, None)
        self._arrays.update({p: array for p, array in arrays.items() if not within(p, SCRATCH)})

    @property
    def running(self) -> bool:
        """Whether a run is writing to the store now."""
        return self.folder is not None and is_locked(self.folder)

    def arrays(self, prefix: str) -> dict[str, CheckedArray]:
        """The committed arrays at or below `prefix`."""
        return {path: array for path, array in self.committed.items() if within(path, prefix)}

    def close(self) -> None:
        super().close()
        self.committed = {}


def read_folder(root: Path, *, scratch: bool) -> Snapshot:
    """Open the files of one checkpoint: all of them, or those that are not `scratch`.

    A writer deletes or replaces a file only after a checkpoint that no longer names it. So the
    files are the right ones if the checkpoint still names them once they are open.
    """
    folder = Folder(root)
    checkpoint = folder.read()
    while True:
        records = checkpoint.arrays if scratch else checkpoint.public()
        arrays = {
            path: CheckedArray(root, path, record, Backing(_opened(folder, path, record)))
            for path, record in records.items()
        }
        later = folder.read()
        ids = {path: record["id"] for path, record in later.arrays.items()}
        if all(ids.get(path) == record["id"] for path, record in records.items()):
            return Snapshot(root, checkpoint, arrays, folder)
        checkpoint = later


def _opened(folder: Folder, path: str, record: Record) -> Callable[[], File]:
    """Open at once, but keep a failure for whoever needs the file."""
    try:
        file = folder.open(path, record)
    except StoreError as error:
        return functools.partial(_fail, str(error))
    return lambda: file


def _fail(message: str) -> File:
    raise StoreError(message)
