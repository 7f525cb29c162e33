"""The store of a run that keeps nothing: RAM, and nameless files for what does not fit."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import DTypeLike

from oocfar.store.arrays import Backing, RawArray, aligned
from oocfar.store.base import Array, Store, within
from oocfar.store.files import File, explained, free_space

_RAM_BACKED = ("tmpfs", "ramfs", "devtmpfs")


def _in_ram(folder: Path) -> bool:
    mounts = [m for m in psutil.disk_partitions(all=True) if folder.is_relative_to(m.mountpoint)]
    nearest = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    return nearest is not None and nearest.fstype in _RAM_BACKED


def _usual_folder() -> Path:
    with explained("find", "a temporary folder"):
        return Path(tempfile.gettempdir()).resolve()


def _disk_folder() -> Path | None:
    for name in (_usual_folder(), "/var/tmp", "~/.cache", "~"):
        folder = Path(os.path.expanduser(name)).resolve()
        if folder.is_dir() and os.access(folder, os.W_OK | os.X_OK) and not _in_ram(folder):
            return folder
    return None


def spill_folder() -> Path:
    """The first writable folder on a disk: the system's temporary one if it can be."""
    if folder := _disk_folder():
        return folder
    usual = _usual_folder()
    warnings.warn(
        f"spilling to {usual}, which lies in RAM outside the memory budget: "
        "set TMPDIR to a folder on a disk, or use a store",
        stacklevel=2,
    )
    return usual


def _spill_file() -> File:
    """A file with no name, so that even a killed run leaves nothing behind."""
    folder = spill_folder()
    name = f"a temporary file in {folder} (TMPDIR chooses the folder)"
    with explained("write", name), tempfile.TemporaryFile(dir=folder, prefix="oocfar-") as file:
        return File(os.dup(file.fileno()), name)


class MemoryStore(Store):
    """Touches no disk until an array is not resident, or outgrows its share of RAM."""

    durable = False

    def __init__(self) -> None:
        self.state = {}
        self._arrays: dict[str, RawArray] = {}

    def create(
        self, path: str, dtype: DTypeLike, shape: tuple[int, ...], *, resident: bool
    ) -> Array:
        values = aligned(shape, np.dtype(dtype)) if resident else None
        array = self._add(path, dtype, shape, values)
        array.allocate()
        return array

    def grow(self, path: str, dtype: DTypeLike, row_shape: tuple[int, ...], *, ram: int) -> Array:
        shape = (0, *row_shape)
        return self._add(path, dtype, shape, np.empty(shape, dtype), ram)

    def put(self, path: str, values: np.ndarray) -> Array:
        values = np.ascontiguousarray(values)
        return self._add(path, values.dtype, values.shape, values)

    def __contains__(self, path: str) -> bool:
        return path in self._arrays

    def __getitem__(self, path: str) -> Array:
        return self._arrays[path]

    def remove(self, prefix: str) -> None:
        for path in [path for path in self._arrays if within(path, prefix)]:
            self._drop(path)

    def disk_free(self) -> int:
        return free_space(_disk_folder() or _usual_folder())

    def commit(self) -> None:
        pass

    def close(self) -> None:
        self._arrays.clear()

    def _add(
        self,
        path: str,
        dtype: DTypeLike,
        shape: tuple[int, ...],
        values: np.ndarray | None,
        ram: int = 0,
    ) -> RawArray:
        self._arrays[path] = RawArray(dtype, shape, Backing(_spill_file, values, ram))
        return self._arrays[path]

    def _drop(self, path: str) -> None:
        del self._arrays[path]
