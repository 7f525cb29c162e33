"""The hot cache through which kernels read rows of a matrix, whether it is in RAM or on disk.

A kernel calls `fetch` for the place of a row in `pool`. If the matrix is resident, the pool is the
matrix. Otherwise a missing row is read from the file into the pool, with no page of it mapped, so
the pool's size is all that the matrix adds to the resident size.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from oocfar.errors import StoreError
from oocfar.runtime.jit import inline
from oocfar.runtime.simd import at, intrinsic, put
from oocfar.store.arrays import aligned
from oocfar.store.base import Array

LEAST_ROWS = 32
"""The smallest pool. A row stays in place for at least half this many further fetches."""

_FILE, _OFFSET, _HAND, _CLOCK, _FAILED, _HEADER = range(6)


class RowCache(NamedTuple):
    """One thread's cache. `book` holds a header, each row's slot, then each slot's row and time."""

    pool: np.ndarray
    book: np.ndarray

    @classmethod
    def of(cls, matrix: Array, memory: int) -> "RowCache":
        count, length = matrix.shape
        if matrix.resident is not None or count * matrix.row_bytes <= memory:
            return cls(matrix.hold(), np.full(_HEADER, -1, np.int64))
        slots = max(LEAST_ROWS, min(count, (memory - 24 * count) // matrix.row_bytes))
        book = np.full(_HEADER + count + 2 * slots, -1, np.int64)
        book[:_HEADER] = *matrix.descriptor(), 0, slots, -1
        return cls(aligned((slots, length), matrix.dtype), book)

    @staticmethod
    def least_memory(matrix: Array) -> int:
        if matrix.resident is not None:
            return 0
        return 24 * len(matrix) + LEAST_ROWS * matrix.row_bytes

    def check(self) -> None:
        """Raise if a kernel was handed a row that could not be read."""
        if self.book[_FAILED] >= 0:
            raise StoreError(f"row {self.book[_FAILED]} of a distance matrix could not be read")


@intrinsic
def _pread(_: Any, file: Any, address: Any, size: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, pointer = ir.IntType(64), cgutils.voidptr_t
        prototype = ir.FunctionType(word, [ir.IntType(32), pointer, word, word])
        function = cgutils.get_or_insert_function(builder.module, prototype, "pread")
        return builder.call(function, [args[0], builder.inttoptr(args[1], pointer), *args[2:]])

    return types.int64(types.int32, types.uintp, types.int64, types.int64), emit


@inline
def fetch(pool: np.ndarray, book: np.ndarray, row: int) -> int:
    """The flat index in `pool` at which a row starts. The least recently used rows make room."""
    if at(book, _FILE) < 0:
        return row * pool.shape[1]
    slots, now = len(pool), at(book, _CLOCK) + 1
    owners, times = len(book) - 2 * slots, len(book) - slots
    slot = at(book, _HEADER + row)
    if slot < 0:
        slot = at(book, _HAND)
        while now - at(book, times + slot) <= slots // 2:
            slot = (slot + 1) % slots
        put(book, _HAND, (slot + 1) % slots)
        if at(book, owners + slot) >= 0:
            put(book, _HEADER + at(book, owners + slot), -1)
        put(book, owners + slot, row)
        put(book, _HEADER + row, slot)
        size = pool.strides[0]
        address, offset = pool.ctypes.data + np.uintp(slot * size), at(book, _OFFSET) + row * size
        if _pread(at(book, _FILE), address, size, offset) != size:
            put(book, _FAILED, row)
    put(book, _CLOCK, now)
    put(book, times + slot, now)
    return slot * pool.shape[1]
