"""A store that keeps nothing, yet has a folder, so that other processes can attach to it."""

import contextlib
import os
import socket
import tempfile
from pathlib import Path

from oocfar.errors import StoreError
from oocfar.store.durable import DurableStore
from oocfar.store.files import explained
from oocfar.store.folder import Folder
from oocfar.store.lock import is_locked, require_locks
from oocfar.store.memory import spill_folder

_PREFIX, _MARK = "oocfar-spill-", "temporary"


class TemporaryStore(DurableStore):
    """Deletes itself on `close`, and on starting deletes those that killed runs have left."""

    durable = False

    def __init__(self) -> None:
        require_locks()
        parent = spill_folder()
        for leftover in parent.glob(_PREFIX + "*"):
            with contextlib.suppress(StoreError, OSError):
                _delete_if_abandoned(leftover)
        with explained("create a folder in", parent):
            super().__init__(Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent)))
        self.state[_MARK] = socket.gethostname()
        super().commit()

    def commit(self) -> None:
        pass

    def close(self) -> None:
        try:
            with contextlib.suppress(StoreError):
                self.destroy()
        finally:
            super().close()


def _delete_if_abandoned(path: Path) -> None:
    """Only the user's own, only if marked as ours on this machine, and only under its lock."""
    folder = Folder(path)
    if path.is_symlink() or path.stat().st_uid != os.getuid() or is_locked(folder):
        return
    if folder.read().state.get(_MARK) == socket.gethostname():
        with contextlib.closing(DurableStore(path)) as store:
            store.destroy()
