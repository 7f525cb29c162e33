"""An array whose rows lie end to end in RAM, in a file, or in both."""

import math
import mmap
import threading
from collections.abc import Callable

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


class RawArray(Array):
    """Once it has a file, every write goes there, and also to the copy in RAM if there is one.

    `opener` gives the file when it is first needed. `ram` bounds a growing array's copy in RAM.
    """

    def __init__(
        self, dtype: DTypeLike, shape: tuple[int, ...], opener: Callable[[], File], *,
        values: np.ndarray | None = None, ram: int = 0, offset: int = 0,
    ) -> None:  # fmt: skip
        self.dtype, self.shape = np.dtype(dtype), tuple(map(int, shape))
        self.row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        self._values = self._room = values
        self._opener, self._ram, self._offset = opener, int(ram), offset
        self._file: File | None = None
        self._maps: list[mmap.mmap] = []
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
        block = np.empty((max(0, stop - start), *self.shape[1:]), self.dtype)
        self._load(start, block)
        return block

    def mapped(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        if self._values is not None or self.nbytes == 0:
            return self.hold()[start:stop]
        size = self._offset % mmap.ALLOCATIONGRANULARITY + self.nbytes
        if not self._maps or len(self._maps[-1]) != size:
            self._maps.append(self.file.map(self._offset, self.nbytes))
        return np.ndarray(self.shape, self.dtype, self._maps[-1], size - self.nbytes)[start:stop]

    def release(self) -> None:
        for pages in self._maps:
            pages.madvise(mmap.MADV_DONTNEED)
        if self._file is not None:
            self._file.cool()

    def descriptor(self) -> tuple[int, int]:
        return self.file.descriptor, self._offset

    def write(self, start: int, block: np.ndarray) -> Receipt:
        block, start = self._rows(block), int(start)
        stop = start + len(block)
        if not 0 <= start <= stop <= len(self):
            raise IndexError(f"rows {start}:{stop} lie outside an array of {len(self)}")
        if self._values is not None and self._values[start:].ctypes.data != block.ctypes.data:
            self._values[start:stop] = block
        return Receipt(start, stop, self._write_through(start, block))

    def confirm(self, receipt: Receipt) -> None:
        pass

    def append(self, block: np.ndarray) -> None:
        block, start = self._rows(block), len(self)
        stop = start + len(block)
        if self._values is not None and stop * self.row_bytes > max(self._ram, self.nbytes):
            if self._file is None:
                self._extend(0, self._values)
            self._values = self._room = None
        if self._on_disk:
            self._extend(start, block)
        if self._room is not None:
            if stop > len(self._room):
                self._room = self._enlarged(self._room[:start], stop)
            self._room[start:stop] = block
            self._values = self._room[:stop]
        self.shape = (stop, *self.shape[1:])

    @property
    def _on_disk(self) -> bool:
        return self._values is None or self._file is not None

    def _write_through(self, start: int, block: np.ndarray) -> int:
        """Pass written rows on to the file, if there is one, and return their checksum."""
        if self._on_disk:
            self._save(start, block)
        return 0

    def _extend(self, start: int, block: np.ndarray) -> None:
        """Add rows at the end of the file."""
        self._save(start, block)

    def _enlarged(self, values: np.ndarray, rows: int) -> np.ndarray:
        """A small array doubles. A large one takes all its room untouched, and stays there."""
        small = rows * self.row_bytes <= _DOUBLING_BYTES
        capacity = 2 * rows if small else self._ram // self.row_bytes
        room = aligned((capacity, *self.shape[1:]), self.dtype)
        room[: len(values)] = values
        return room

    def _rows(self, block: np.ndarray) -> np.ndarray:
        block = np.ascontiguousarray(block, self.dtype)
        if block.shape[1:] != self.shape[1:]:
            raise ValueError(f"rows of shape {block.shape[1:]} do not fit {self.shape}")
        return block

    def _load(self, start: int, out: np.ndarray) -> None:
        if out.size:
            self.file.read(self._offset + start * self.row_bytes, out)

    def _save(self, start: int, block: np.ndarray) -> None:
        self.file.write(self._offset + start * self.row_bytes, block)
