"""The hot cache through which kernels read rows of a matrix, whether it is in RAM or on disk.

A kernel calls `fetch` for the place of a row in the cache's `pool`. If the matrix is resident, the
pool is the matrix. Otherwise a missing row is read from the file into a slot of the pool, with no
page of it mapped, so the pool's size is all that the matrix adds to the resident size.
"""

import ctypes
import functools
import os
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from oocfar.errors import StoreError
from oocfar.runtime.jit import inline
from oocfar.runtime.simd import at, intrinsic, put
from oocfar.store import files
from oocfar.store.arrays import aligned
from oocfar.store.base import Array

LEAST_ROWS = 32
"""The smallest pool. A row stays in place for at least half this many further fetches."""
_BYTES_PER_ROW = 24
"""What the slot table takes at most for each row of the matrix."""

_NEXT_SLOT, _CLOCK, _FAILED_ROW = range(3)


class RowFile(NamedTuple):
    """The file of a matrix, for `read_bytes`. `RowFile()` stands for none."""

    descriptor: int = -1
    offset: int = 0
    """Where in the file row 0 starts."""
    pread: int = 0
    """The address of the C function that reads."""

    @classmethod
    def of(cls, matrix: Array) -> "RowFile":
        """Rows that another process wrote are verified first."""
        return cls(*matrix.descriptor(), ctypes.cast(_pread(), ctypes.c_void_p).value or 0)


class SlotTable(NamedTuple):
    """Which row lies in which slot of the pool, and where missing rows are read from."""

    slot_of_row: np.ndarray
    """-1 for a row that is not in the pool."""
    row_in_slot: np.ndarray
    """-1 for a slot that is empty."""
    last_used: np.ndarray
    """For each slot, the clock at its latest fetch. The clock counts fetches."""
    counters: np.ndarray
    """The slot to try next, the clock, and a row that could not be read or -1."""
    file: RowFile

    @classmethod
    def empty(cls, rows: int, slots: int, file: RowFile) -> "SlotTable":
        slot_of_row, row_in_slot, last_used = (
            np.full(n, -1, np.int64) for n in (rows, slots, slots)
        )
        return cls(slot_of_row, row_in_slot, last_used, np.array([0, slots, -1], np.int64), file)


class RowCache(NamedTuple):
    """One thread's cache. Call `check` after the kernels that used it."""

    pool: np.ndarray
    slots: SlotTable

    @classmethod
    def of(cls, matrix: Array, memory: int) -> "RowCache":
        """A cache of about `memory` bytes."""
        count, length = matrix.shape
        if matrix.resident is not None or count * matrix.row_bytes <= memory:
            return cls(matrix.hold(), SlotTable.empty(0, 0, RowFile()))
        slots = max(LEAST_ROWS, min(count, (memory - _BYTES_PER_ROW * count) // matrix.row_bytes))
        pool = aligned((slots, length), matrix.dtype)
        return cls(pool, SlotTable.empty(count, slots, RowFile.of(matrix)))

    @staticmethod
    def least_memory(matrix: Array) -> int:
        if matrix.resident is not None:
            return 0
        return _BYTES_PER_ROW * len(matrix) + LEAST_ROWS * matrix.row_bytes

    def check(self) -> None:
        """Raise if a kernel was handed a row that could not be read."""
        if (row := self.slots.counters[_FAILED_ROW]) >= 0:
            raise StoreError(f"row {row} of a distance matrix could not be read")


@functools.cache
def _pread() -> Any:
    """The system's `pread`, or a stand-in that calls back into Python where there is none.

    Kernels get it by address, since one that named it would not even load on such a system.
    """
    if hasattr(os, "pread"):
        return ctypes.CDLL(None).pread

    def read(descriptor: int, address: int, size: int, offset: int) -> int:
        out = memoryview((ctypes.c_char * size).from_address(address))
        try:
            return files.read_at(descriptor, offset, out)
        except OSError:
            return -1

    word = ctypes.c_int64
    return ctypes.CFUNCTYPE(word, ctypes.c_int, ctypes.c_void_p, word, word)(read)


@intrinsic
def _call_pread(_: Any, pread: Any, descriptor: Any, address: Any, size: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        prototype = ir.FunctionType(word, [ir.IntType(32), word, word, word])
        return builder.call(builder.inttoptr(args[0], prototype.as_pointer()), args[1:])

    return types.int64(types.int64, types.int32, types.uint64, types.int64, types.int64), emit


@inline
def read_bytes(file: RowFile, position: int, address: int, size: int) -> bool:
    """Read to `address` from `position` bytes after the start of row 0. Say whether all came."""
    return _call_pread(file.pread, file.descriptor, address, size, file.offset + position) == size


@inline
def _free_slot(slots: SlotTable, now: int) -> int:
    """Empty the next slot that was not used in the latest `size // 2` fetches."""
    size, slot = len(slots.row_in_slot), at(slots.counters, _NEXT_SLOT)
    while now - at(slots.last_used, slot) <= size // 2:
        slot = (slot + 1) % size
    put(slots.counters, _NEXT_SLOT, (slot + 1) % size)
    if at(slots.row_in_slot, slot) >= 0:
        put(slots.slot_of_row, at(slots.row_in_slot, slot), -1)
    return slot


@inline
def _read_row(pool: np.ndarray, slots: SlotTable, row: int, slot: int) -> None:
    put(slots.row_in_slot, slot, row)
    put(slots.slot_of_row, row, slot)
    size = pool.strides[0]
    if not read_bytes(slots.file, row * size, pool.ctypes.data + np.uintp(slot * size), size):
        put(slots.counters, _FAILED_ROW, row)


@inline
def fetch(cache: RowCache, row: int) -> int:
    """The flat index in `cache.pool` at which a row starts."""
    pool, slots = cache
    if slots.file.descriptor < 0:
        return row * pool.shape[1]
    now, slot = at(slots.counters, _CLOCK) + 1, at(slots.slot_of_row, row)
    if slot < 0:
        slot = _free_slot(slots, now)
        _read_row(pool, slots, row, slot)
    put(slots.counters, _CLOCK, now)
    put(slots.last_used, slot, now)
    return slot * pool.shape[1]
