"""The system calls that stores rest on. Each failure becomes a `StoreError` with its cause."""

import contextlib
import ctypes
import errno
import functools
import io
import mmap
import os
import shutil
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from oocfar.errors import StoreError

try:
    import fcntl
except ImportError:  # Windows, where a run in RAM and its spill files must still work.
    fcntl = None  # type: ignore[assignment]

COLD = os.environ.get("OOCFAR_COLD") == "1" and hasattr(os, "posix_fadvise")
"""For benchmarks: keep no page of a store's files in the page cache."""

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.ENOTTY)
_NFS_LEFTOVER = ".nfs"
"""Starts the name that NFS gives a deleted file for as long as it is open."""
_NORESERVE = getattr(mmap, "MAP_NORESERVE", 0x4000 if sys.platform == "linux" else 0)
_SYNC_FILE_RANGE_WRITE = 2
_CALL_BYTES = 1 << 30
_COLD_SECONDS = 0.05
_SEEKING = threading.Lock()
"""Guards the positions of files, on systems that cannot read or write at an offset."""


@contextlib.contextmanager
def explained(verb: str, name: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = ". Free some space, then run the command again" * (error.errno in _NO_ROOM)
        cause = os.strerror(error.errno) if error.errno else error
        raise StoreError(f"cannot {verb} {name}: {cause}{advice}") from None


def raw(values: np.ndarray) -> np.ndarray:
    """The bytes of a C-ordered array, uncopied."""
    return values.reshape(-1).view(np.uint8)


@functools.cache
def _sync_file_range() -> Callable[..., int] | None:
    if sys.platform != "linux" or fcntl is None:
        return None
    call = getattr(ctypes.CDLL(None), "sync_file_range", None)
    if call is not None:
        call.argtypes = ctypes.c_int, ctypes.c_int64, ctypes.c_int64, ctypes.c_uint
    return call


def open_descriptor(path: Path, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_BINARY", 0), 0o666)


@contextlib.contextmanager
def _if_supported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def _sync(descriptor: int) -> None:
    """On macOS, `fsync` leaves the data in the drive's own cache, and `F_FULLFSYNC` does not."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        with _if_supported():
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    with _if_supported():
        os.fsync(descriptor)


def read_at(descriptor: int, offset: int, out: memoryview) -> int:
    """Fill the start of `out`, and return how many bytes were read."""
    if hasattr(os, "preadv"):
        return os.preadv(descriptor, [out], offset)
    with _SEEKING, io.FileIO(descriptor, closefd=False) as file:
        file.seek(offset)
        return file.readinto(out) or 0


def _write_at(descriptor: int, offset: int, content: memoryview) -> int:
    if hasattr(os, "pwrite"):
        return os.pwrite(descriptor, content, offset)
    with _SEEKING:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.write(descriptor, content)


class File:
    """An open file that threads share. It closes when the last array that uses it is gone."""

    def __init__(self, descriptor: int, name: object) -> None:
        self.descriptor, self.name = descriptor, name
        self.close = weakref.finalize(self, os.close, descriptor)
        self.close.atexit = False  # An iterator that is dropped at exit still commits.
        if COLD:
            threading.Thread(target=_keep_cold, args=[weakref.ref(self)], daemon=True).start()

    @classmethod
    def open(cls, path: Path, flags: int = os.O_RDONLY) -> "File":
        with explained("read" if flags == os.O_RDONLY else "write", path):
            return cls(open_descriptor(path, flags), path)

    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    def is_at(self, path: Path) -> bool:
        try:
            return os.path.samestat(os.fstat(self.descriptor), os.stat(path))
        except OSError:
            return False

    def read(self, offset: int, out: np.ndarray) -> None:
        rest, start = raw(out), offset
        while len(rest):
            with explained("read", self.name):
                count = read_at(self.descriptor, offset, rest[:_CALL_BYTES].data)
            if count == 0:
                raise StoreError(f"{self.name} is cut short")
            rest, offset = rest[count:], offset + count
        self.cool(start, out.nbytes)

    def write(self, offset: int, values: np.ndarray) -> None:
        rest = raw(values)
        with explained("write", self.name):
            while len(rest):
                count = _write_at(self.descriptor, offset, rest[:_CALL_BYTES].data)
                rest, offset = rest[count:], offset + count

    def resize(self, size: int) -> None:
        with explained("write", self.name):
            os.ftruncate(self.descriptor, size)

    def allocate(self, size: int) -> None:
        """Claim the disk space now, so that a full disk is found before the work and the map."""
        with explained(f"claim {-(-size >> 20):,} MB for", self.name):
            try:
                if size and hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(self.descriptor, 0, size)
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    os.ftruncate(self.descriptor, 0)
                    raise
        self.resize(size)

    def start_writeback(self) -> None:
        """Send written pages on their way to the disk, so that `sync` has little to wait for."""
        if call := _sync_file_range():
            call(self.descriptor, 0, 0, _SYNC_FILE_RANGE_WRITE)

    def sync(self) -> None:
        with explained("write", self.name):
            _sync(self.descriptor)

    def hand_over(self) -> None:
        """Let other machines see what was written. A network file system sends it at each close,
        and a local one has nothing to do, so this is much cheaper than `sync`.
        """
        with explained("write", self.name):
            os.close(os.dup(self.descriptor))

    def map(self, offset: int, size: int) -> mmap.mmap:
        """A map that ends with these bytes.

        It is private and writable, so that it can neither harm the file nor make numba compile a
        kernel's second copy for read-only arrays.
        """
        if self.size() < offset + size:
            raise StoreError(f"{self.name} is cut short")
        lead = offset % mmap.ALLOCATIONGRANULARITY
        with explained("map", self.name):
            return mmap.mmap(self.descriptor, lead + size, offset=offset - lead, **_private())

    def drop_cached(self, offset: int, size: int) -> None:
        """Drop the pages that hold these bytes from the page cache, where the system can."""
        if hasattr(os, "posix_fadvise"):
            lead = offset % mmap.PAGESIZE
            size += lead + -(offset + size) % mmap.PAGESIZE
            with contextlib.suppress(OSError):
                os.posix_fadvise(self.descriptor, offset - lead, size, os.POSIX_FADV_DONTNEED)

    def cool(self, offset: int = 0, size: int = 0) -> None:
        """In cold mode, drop these bytes from the page cache. No size means all."""
        if COLD:
            os.posix_fadvise(self.descriptor, offset, size, os.POSIX_FADV_DONTNEED)


def _private() -> dict[str, Any]:
    if hasattr(mmap, "MAP_PRIVATE"):
        return {"flags": mmap.MAP_PRIVATE | _NORESERVE}
    return {"access": mmap.ACCESS_COPY}


def _keep_cold(reference: "weakref.ref[File]") -> None:
    """Drop what kernels read by themselves, and written pages once they have reached the disk."""
    while (file := reference()) is not None and file.close.alive:
        with contextlib.suppress(OSError):
            file.cool()
        del file
        time.sleep(_COLD_SECONDS)


def free_space(folder: Path) -> int:
    """The bytes that this user may still write to the folder's disk, quotas aside."""
    with explained("measure the free space of", folder):
        return shutil.disk_usage(folder).free


def sync_path(path: Path) -> None:
    """Make a file, or a folder's list of names, durable."""
    file = File.open(path)
    try:
        file.sync()
    finally:
        file.close()


def write_whole(path: Path, content: bytes, aside: Path) -> None:
    """Replace a small file, so that a reader or a crash sees the old content or the new."""
    file = File.open(aside, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    try:
        file.write(0, np.frombuffer(content, np.uint8))
        file.sync()
    finally:
        file.close()
    move(aside, path)


def move(source: Path, target: Path) -> None:
    with explained("write", target):
        os.replace(source, target)


def delete(path: Path) -> None:
    with explained("delete", path):
        path.unlink(missing_ok=True)


def names_in(folder: Path) -> set[str]:
    """What a folder holds, without the deleted files that NFS still shows."""
    with explained("read", folder):
        return {name for name in os.listdir(folder) if not name.startswith(_NFS_LEFTOVER)}


def delete_if_empty(folder: Path) -> None:
    """Under NFS a folder stays if one of its deleted files is still open. That does no harm."""
    with contextlib.suppress(OSError):
        if not os.listdir(folder):
            folder.rmdir()


def make_folder(path: Path) -> None:
    with explained("create", path):
        path.mkdir(parents=True, exist_ok=True)
