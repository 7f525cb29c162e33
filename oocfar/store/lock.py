"""The lock that keeps a second writer out. The system frees it when its process dies."""

import errno
import os
import time
import warnings

from oocfar.errors import StoreError
from oocfar.store.files import File, explained, fcntl, make_folder
from oocfar.store.folder import LOCK, Folder

_PATIENCE = 0.3
"""Seconds to wait out a reader that is only asking whether the lock is taken."""
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def in_use(folder: Folder) -> StoreError:
    return StoreError(f"{folder.root} is in use: another run has locked it, and is writing to it")


def require_locks() -> None:
    if fcntl is None:
        raise StoreError(
            "writing a store, and running on a cluster, need a POSIX system: on Windows, use WSL"
        )


class Lock:
    def __init__(self, folder: Folder) -> None:
        require_locks()
        path, deadline = folder.work / LOCK, time.monotonic() + _PATIENCE
        while True:
            make_folder(folder.work)
            self._file = File.open(path, os.O_RDWR | os.O_CREAT)
            with explained("lock", folder.root):
                taken = _take(self._file, fcntl.LOCK_EX)
            if taken and self._file.is_at(path):  # Else its last holder has just deleted it.
                return
            if time.monotonic() > deadline:
                raise in_use(folder)
            time.sleep(_PATIENCE / 10)

    def release(self) -> None:
        """Unlock before closing, since a forked child would else keep the lock."""
        if self._file.close.alive:
            _take(self._file, fcntl.LOCK_UN)
            self._file.close()


def is_locked(folder: Folder) -> bool:
    try:
        file = File.open(folder.work / LOCK)
    except StoreError:
        return False
    try:
        return fcntl is not None and not _take(file, fcntl.LOCK_SH)
    finally:
        file.close()


def _take(file: File, kind: int) -> bool:
    try:
        fcntl.flock(file.descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        if kind == fcntl.LOCK_EX:
            message = f"{file.name}: this file system has no locks, so start no second run here"
            warnings.warn(message, stacklevel=2)
    return True
