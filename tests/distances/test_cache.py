"""Kernels get the right rows through the cache, wherever the matrix lies."""

import os

import numpy as np
import pytest

from oocfar.distances import cache
from oocfar.distances.cache import LEAST_ROWS, RowCache, fetch
from oocfar.errors import StoreError
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at
from oocfar.store.memory import MemoryStore

ROWS = np.arange(3200, dtype=np.int16).reshape(100, 32)


@hot
def late_reads(rows, wanted, places, out):
    """Read each row only after as many further fetches as it is promised to survive."""
    for i in range(len(wanted)):
        places[i] = fetch(rows, wanted[i])
        if i >= LEAST_ROWS // 2:
            out[i - LEAST_ROWS // 2] = at(rows.pool, places[i - LEAST_ROWS // 2] + 31)


def read_through(rows):
    wanted = np.random.default_rng(0).integers(0, len(ROWS), 2000)
    out = np.empty(len(wanted) - LEAST_ROWS // 2, np.int64)
    late_reads(rows, wanted, np.empty_like(wanted), out)
    rows.check()
    return out, ROWS[wanted[: len(out)], 31]


@pytest.mark.parametrize("where", ["RAM", "disk", "disk without pread"])
def test_a_row_stays_for_half_the_least_pool(where, monkeypatch):
    monkeypatch.setattr(cache, "_pread", cache.functools.cache(cache._pread.__wrapped__))
    if where == "disk without pread":
        for name in ("pread", "preadv", "pwrite"):
            monkeypatch.delattr(os, name)
    matrix = MemoryStore().create("rows", ROWS.dtype, ROWS.shape, resident=where == "RAM")
    matrix.write(0, ROWS)
    rows = RowCache.of(matrix, 0)
    assert len(rows.pool) == (len(ROWS) if where == "RAM" else LEAST_ROWS)
    assert np.array_equal(*read_through(rows))


def test_a_row_that_cannot_be_read_is_reported():
    matrix = MemoryStore().create("rows", ROWS.dtype, ROWS.shape, resident=False)
    matrix.file.resize(ROWS.nbytes - 1)
    with pytest.raises(StoreError, match="row 99"):
        read_through(RowCache.of(matrix, 0))
