"""An array whose rows lie end to end in RAM, in a file, or in both."""

import math
import mmap
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from oocfar.store.base import Array, Receipt
from oocfar.store.files import File

_ALIGNMENT = 64
_DOUBLING_BYTES = 1 << 20


def aligned(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector of them straddles two.

    Large ones take no memory until they are written.
    """
    size = (math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + _ALIGNMENT, np.uint8)
    lead = -room.ctypes.data % _ALIGNMENT
    return room[lead : lead + size].view(dtype).reshape(shape)


class Backing(NamedTuple):
    """Where an array's rows lie."""

    opener: Callable[[], File]
    """Opens the file, when it is first needed."""
    values: np.ndarray | None = None
    """The copy in RAM, if there is one."""
    ram: int = 0
    """The bytes up to which a growing array keeps that copy."""
    offset: int = 0
    """Where in the file the rows start."""


class RawArray(Array):
    """Once it has a file, every write goes there, and also to the copy in RAM if there is one."""

    def __init__(self, dtype: DTypeLike, shape: tuple[int, ...], backing: Backing) -> None:
        self.dtype, self.shape = np.dtype(dtype), tuple(map(int, shape))
        self.row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        self._values = self._room = backing.values
        """The rows in RAM, and the larger array at whose start they lie while they grow."""
        self._opener, self._ram, self._offset = backing.opener, int(backing.ram), backing.offset
        self._file: File | None = None
        self._lent: set[File] = set()
        """The files whose descriptors kernels may hold."""
        self._maps: list[mmap.mmap] = []
        self._map: mmap.mmap | None = None
        """The latest map, if it is of the file as it is open now."""
        self._lock = threading.RLock()

    @property
    def nbytes(self) -> int:
        return len(self) * self.row_bytes

    @property
    def file(self) -> File:
        with self._lock:
            if self._file is None:
                self._file = self._opener()
            return self._file

    @property
    def resident(self) -> np.ndarray | None:
        return self._values

    def allocate(self) -> None:
        """Make ready for `write`. Rows that are not resident claim their disk space now."""
        if self._values is None:
            self.file.allocate(self.nbytes)

    def hold(self) -> np.ndarray:
        with self._lock:
            if self._values is None:
                values = aligned(self.shape, self.dtype)
                self._load(0, values)
                self._values = self._room = values
            return self._values

    def read(self, start: int, stop: int) -> np.ndarray:
        if self._values is not None:
            return self._values[start:stop]
        start, stop, _ = slice(start, stop).indices(len(self))
        rows = np.empty((max(0, stop - start), *self.shape[1:]), self.dtype)
        self._load(start, rows)
        return rows

    def mapped(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        if self._values is not None or self.nbytes == 0:
            return self.hold()[start:stop]
        size = self._offset % mmap.ALLOCATIONGRANULARITY + self.nbytes
        with self._lock:
            if self._map is None or len(self._map) != size:
                self._map = self.file.map(self._offset, self.nbytes)
                self._maps.append(self._map)
            return np.ndarray(self.shape, self.dtype, self._map, size - self.nbytes)[start:stop]

    def release(self) -> None:
        for pages in self._maps if hasattr(mmap, "MADV_DONTNEED") else ():
            pages.madvise(mmap.MADV_DONTNEED)
        if self._file is not None:
            self._file.cool()

    def descriptor(self) -> tuple[int, int]:
        self._lent.add(file := self.file)
        return file.descriptor, self._offset

    def write(self, start: int, rows: np.ndarray) -> Receipt:
        rows, start = self._as_rows(rows), int(start)
        stop = start + len(rows)
        if not 0 <= start <= stop <= len(self):
            raise IndexError(f"rows {start}:{stop} lie outside an array of {len(self)}")
        if self._values is not None and self._values[start:].ctypes.data != rows.ctypes.data:
            self._values[start:stop] = rows
        return self._write_through(start, rows)

    def confirm(self, receipt: Receipt) -> None:
        pass

    def append(self, rows: np.ndarray) -> None:
        rows, start = self._as_rows(rows), len(self)
        stop = start + len(rows)
        if self._values is not None and stop * self.row_bytes > max(self._ram, self.nbytes):
            if self._file is None:
                self._extend(0, self._values)
            self._values = self._room = None
        if self._on_disk:
            self._extend(start, rows)
        if self._room is not None:
            if stop > len(self._room):
                self._room = self._enlarged(self._room[:start], stop)
            self._room[start:stop] = rows
            self._values = self._room[:stop]
        self.shape = (stop, *self.shape[1:])

    @property
    def _on_disk(self) -> bool:
        return self._values is None or self._file is not None

    def _write_through(self, start: int, rows: np.ndarray) -> Receipt:
        """Pass written rows on to the file, if there is one."""
        if self._on_disk:
            self._save(start * self.row_bytes, rows)
        return Receipt(start, start + len(rows), 0)

    def _extend(self, start: int, rows: np.ndarray) -> None:
        """Add rows at the end of the file."""
        self._save(start * self.row_bytes, rows)

    def _reopen(self) -> None:
        """Open the file anew. Threads that are reading keep the old one until they are done."""
        with self._lock:
            self._file, self._map = self._opener(), None

    def _enlarged(self, values: np.ndarray, length: int) -> np.ndarray:
        """A small array doubles. A large one takes all its room untouched, and stays there."""
        small = length * self.row_bytes <= _DOUBLING_BYTES
        capacity = 2 * length if small else self._ram // self.row_bytes
        room = aligned((capacity, *self.shape[1:]), self.dtype)
        room[: len(values)] = values
        return room

    def _as_rows(self, rows: np.ndarray) -> np.ndarray:
        rows = np.ascontiguousarray(rows, self.dtype)
        if rows.shape[1:] != self.shape[1:]:
            raise ValueError(f"rows of shape {rows.shape[1:]} do not fit {self.shape}")
        return rows

    def _load(self, start: int, out: np.ndarray) -> None:
        if out.size:
            self.file.read(self._offset + start * self.row_bytes, out)

    def _save(self, offset: int, values: np.ndarray) -> None:
        self.file.write(self._offset + offset, values)
