"""The units of the sweep on a short graph: search from some ends y, and test their pairs.

The job's folder holds `order`, the vertices that count, by falling distance from the centre;
`rows`, from the cover to all in that order; `columns`, which is twice that distance and a bound on
each column's longest pair; and `ends`, the columns that have a pair to test.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oocfar.distances.cache import RowCache
from oocfar.distances.planes import WIDTH, WORDS
from oocfar.distances.shared import SharedGraph
from oocfar.engines.sweep import midpoints
from oocfar.runtime import halting
from oocfar.runtime.executors import Job, Worker
from oocfar.store.arrays import aligned
from oocfar.store.base import Array, Store

LEAST_ENDS = 64


class Listed(NamedTuple):
    """Far-apart pairs, compactly: bit j of `mates[x]` joins x to `ys[j]`."""

    ys: np.ndarray
    mates: np.ndarray
    lengths: np.ndarray

    def pairs(self, order: np.ndarray) -> Iterator[np.ndarray]:
        """Yield them as rows of two vertices and a distance."""
        done, width = 0, 64 * self.mates.shape[1]
        for first in range(0, len(self.mates), 256):
            bits = np.unpackbits(self.mates[first : first + 256].view(np.uint8), bitorder="little")
            x, j = np.divmod(np.flatnonzero(bits.view(bool)), width)
            lengths, done = self.lengths[done : done + len(x)], done + len(x)
            yield np.column_stack([order[first + x], order[self.ys[j]], lengths])


Found = tuple[int, np.ndarray, list[Listed]]
"""The best f so far or else 0, its quadruple, and the far-apart pairs if asked for."""


def _near_bytes(matrix: Array) -> int:
    return sum(map(midpoints.near_bytes, matrix.shape))


def _end_bytes(matrix: Array) -> int:
    return matrix.row_bytes + 2 * _near_bytes(matrix) + len(matrix) // 4


class _Best:
    """The best quadruple that a process's threads have met, so that they need not wait for it.

    Every result carries it. A unit that relied on it thus never counts without it.
    """

    def __init__(self) -> None:
        self.f = np.zeros(1, np.int64)
        self.witnesses = {0: np.zeros(4, np.int32)}

    def offer(self, f: int, witness: np.ndarray) -> None:
        self.witnesses[f] = witness
        self.f[0] = max(self.witnesses.copy())

    def get(self) -> tuple[int, np.ndarray]:
        f = max(self.witnesses.copy())
        return f, self.witnesses[f]


@dataclass(frozen=True)
class Ends(Job):
    """Unit i tests the pairs of `size` ends, against `target` or the bound if that is higher."""

    graph: SharedGraph
    path: str
    target: int
    size: int
    floor: int | None
    """If given, a unit also lists its far-apart pairs from that length, or from h if it is 0."""
    best: _Best = field(default_factory=_Best, compare=False, repr=False)

    def least_memory(self, store: Store) -> int:
        matrix = store[f"{self.path}/rows"]
        buffers = (LEAST_ENDS + 16) * _end_bytes(matrix) + RowCache.least_memory(matrix)
        listed = 0 if self.floor is None else 2 * self.size * len(matrix)
        return self.graph.searcher_memory(store) + buffers + listed

    def worker(self, store: Store, memory: int) -> Worker:
        return _Tester(self, store, max(0, memory - self.least_memory(store))).work


class _Tester:
    """One thread's buffers.

    Each turn of ends reads the cover's rows once, so it takes many. Rows on disk leave half of the
    memory to the cache, which holds the peripheral vertices that pair after pair asks for.
    """

    def __init__(self, job: Ends, store: Store, spare: int) -> None:
        self._job, self._graph = job, job.graph.open(store)
        self._searcher = job.graph.searcher(store)
        self._matrix = matrix = store[f"{job.path}/rows"]
        self._order, self._ys = store.get(f"{job.path}/order"), store.get(f"{job.path}/ends")
        self._twice, self._reach = store.get(f"{job.path}/columns")
        counts = np.bincount(self._twice[: len(self._order)], minlength=2 * job.graph.diameter + 3)
        self._within = counts[::-1].cumsum()[::-1].copy()
        share = spare if matrix.resident is not None else spare // 2
        ends, length = min(job.size, LEAST_ENDS + share // _end_bytes(matrix)), matrix.shape[1]
        ends -= ends % (WIDTH if ends >= WIDTH else LEAST_ENDS)
        spare -= (ends - LEAST_ENDS) * _end_bytes(matrix)
        self._cache = RowCache.of(matrix, RowCache.least_memory(matrix) + spare * 7 // 8)
        self._rows = aligned((ends, length), matrix.dtype)
        bits = aligned((ends + 1, 2, _near_bytes(matrix)), np.int8)
        self._bits = bits.view(np.int32 if matrix.dtype == np.int8 else np.int16)
        self._scratch = (np.empty(length // 8 + 2, np.int64), *aligned((3, length), matrix.dtype))
        self._column = np.empty(self._graph.n, np.int32)
        self._column[self._order] = np.arange(len(self._order))

    def work(self, unit: int, bound: int) -> Found:
        job = self._job
        ends = self._ys[unit * job.size : (unit + 1) * job.size]
        pairs, least = [], max(job.target, bound)
        for start in range(0, len(ends), len(self._rows)):
            ys, h = ends[start : start + len(self._rows)], max(least, job.best.get()[0] + 1)
            if job.floor is None:
                mates = self._mates(ys, h + h % 2)
            else:
                mates = self._mates(ys, job.floor or h)
                pairs.append(self._far_apart(ys, mates))
            found = np.zeros(4, np.int64)
            halting.give_way()
            while f := self._search(ys, mates, h, found):
                if f > 0:
                    job.best.offer(f, self._order[found])
                h = job.best.get()[0] + 1
        self._cache.check()
        self._matrix.release()
        return *job.best.get(), pairs

    def _mates(self, ys: np.ndarray, floor: int) -> np.ndarray:
        """Search from `ys`, and mark for each x of the cover the ys from which it is far."""
        cover = np.count_nonzero(self._twice[: len(self._matrix)] >= np.int64(floor))
        xs = self._order[: min(cover, ys[-1])]
        mates = np.empty((len(xs), -(-len(ys) // WIDTH), WORDS), np.int64)
        for batch, start in enumerate(range(0, len(ys), WIDTH)):
            sources = self._order[ys[start : start + WIDTH]]
            self._searcher.search(sources)
            self._searcher.rows(self._order, self._rows[start : start + len(sources)])
            mates[:, batch] = self._searcher.far(floor).take(xs, axis=0)
        return mates.reshape(len(xs), mates.shape[1] * WORDS)

    def _search(self, ys: np.ndarray, mates: np.ndarray, h: int, found: np.ndarray) -> int:
        if h > self._job.graph.diameter:
            return 0
        spare = 2 * (self._reach - self._reach.dtype.type(h))
        spare[len(self._order) :] = np.iinfo(spare.dtype).min
        tags = np.zeros((len(self._bits), 4), np.int32)
        return midpoints.search(
            *self._cache, self._rows, ys, mates, int(found[0]), len(self._matrix), h, self._twice,
            spare, self._within, self._bits, tags, *self._scratch, found, self._job.best.f,
            halting.flag(),
        )  # fmt: skip

    def _far_apart(self, ys: np.ndarray, mates: np.ndarray) -> Listed:
        mates, lengths = mates.copy(), np.empty(len(mates) * len(ys), self._matrix.dtype)
        count = midpoints.mutual(
            *self._cache, self._graph.indptr, self._graph.indices, self._order, self._column, ys,
            mates, lengths,
        )  # fmt: skip
        return Listed(ys, mates, lengths[:count].copy())
