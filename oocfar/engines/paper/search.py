"""What the paper's two algorithms share: the loop over far-apart pairs by falling distance.

Pairs are taken in rounds, as the iterator gives them out. Each thread keeps the mates itself. If
they do not fit, a round is tested against one window of the earlier pairs at a time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.rows import row_type
from oocfar.distances.searchers import padded
from oocfar.distances.shared import SharedGraph
from oocfar.engines.block import prepare
from oocfar.engines.bounds import Bounds
from oocfar.engines.heuristics.climb import warm_up
from oocfar.engines.paper.mates import Mates, Rows, scan
from oocfar.graph.csr import Graph, offsets
from oocfar.pairs.buckets import BATCH, Buckets
from oocfar.pairs.iterator import FarApart
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.run import Run
from oocfar.store.arrays import aligned
from oocfar.store.base import Store

UNIT_WORK = 10**9
"""The most mates and edges that a unit may have to visit. It nearly always visits far fewer."""
LEAST_WINDOW = 1 << 16
WINDOW_BYTES = 32
"""The memory for each pair of a window: about a third for its mates, and the rest for rows."""


@dataclass(frozen=True)
class Source:
    """Where rows come from: a whole `matrix`, or searches behind a cache of at most `rows`."""

    matrix: str | None = None
    rows: int | None = None
    pruned: bool = False


def _triples(buckets: Buckets, ranges: dict[int, range], start: int, stop: int) -> np.ndarray:
    """The pairs `start:stop` as rows of two ends and a distance."""
    triples = np.empty((stop - start, 3), np.int32)
    triples[:, :2] = buckets.ends.read(start, stop)
    for distance, rows in ranges.items():
        if rows.stop > start and rows.start < stop:
            triples[max(0, rows.start - start) : rows.stop - start, 2] = distance
    return triples


def _chunks(buckets: Buckets) -> Iterator[np.ndarray]:
    ranges = buckets.ranges()
    for first in range(0, len(buckets), BATCH):
        yield _triples(buckets, ranges, first, min(first + BATCH, len(buckets)))


@dataclass(frozen=True)
class _Tests(Job):
    """Unit i tests the pairs from `tested[i]` on against the earlier ones within `window`."""

    path: str
    graph: SharedGraph
    source: Source
    tested: range
    window: range

    @property
    def dtype(self) -> np.dtype:
        return sum_type(self.graph.diameter)

    def least_memory(self, store: Store) -> int:
        n = self.graph.open(store).n
        return 2 * len(self.window) * (4 + self.dtype.itemsize) + 80 * n + 32 * BATCH

    def worker(self, store: Store, memory: int) -> Worker:
        buckets = Buckets(store, f"{self.path}/buckets")
        rows, ranges, window = self._rows(store, memory), buckets.ranges(), self.window
        n, length = len(rows.slots), rows.pool.shape[1]
        counts = np.zeros(n, np.int64)
        for ends, _ in buckets.batches(window.start, window.stop):
            counts += np.bincount(ends.ravel(), minlength=n)
        starts = offsets(counts)
        ecc, centre, acceptable = aligned((3, length), self.dtype)
        ids, distances = np.empty(starts[-1], np.int32), np.empty(starts[-1], self.dtype)
        mates = Mates(starts, starts[:-1].copy(), ids, distances, ecc)
        centre[:n] = store.get(f"{self.path}/centre")
        buffers = (rows, mates, centre, acceptable, np.empty(n, np.int32))
        reached, least = window.start, 0

        def work(unit: int, h: int) -> tuple[int, np.ndarray]:
            nonlocal reached, least
            start = self.tested[unit]
            stop = min(start + self.tested.step, self.tested.stop)
            if start < reached:  # Out of order: later mates must go, and rows pruned harder.
                mates.stops[:], ecc[:], reached, least = starts[:-1], 0, window.start, 0
                if self.source.matrix is None:
                    rows.slots[:] = rows.ages[:] = -1
            best, witness = 0, np.zeros(4, np.int64)
            while reached < stop:
                first = reached if reached < window.stop else max(reached, start)
                reached = min(first + BATCH, stop)
                found = scan(
                    _triples(buckets, ranges, first, reached), start - first, window.stop - first,
                    first, max(h, least), *buffers, witness,
                )  # fmt: skip
                best, least = max(best, found), max(least, h, found + 1)
            return best, witness

        return work

    def _rows(self, store: Store, memory: int) -> Rows:
        graph, source = self.graph.open(store), self.source
        if source.matrix is None:
            length = padded(graph.n)
            fit = 2 + (memory - self.least_memory(store)) * 3 // (4 * length * self.dtype.itemsize)
            pool = aligned((max(2, min(source.rows or graph.n, fit)), length), self.dtype)
            slots = np.full(graph.n, -1, np.int32)
        else:
            pool, slots = store.get(source.matrix), np.arange(graph.n, dtype=np.int32)
        return Rows(
            pool, slots, np.empty(len(pool), np.int32), np.full(len(pool), -1, np.int64),
            graph.indptr, graph.indices, store.get(f"{self.path}/ecc"),
            np.empty(graph.n, np.int32), 2 * self.graph.diameter, source.pruned,
        )  # fmt: skip


def sum_type(diameter: int) -> np.dtype:
    """The type of rows. It holds the sum of two distances that a pruned search left `unseen`."""
    return row_type(4 * diameter)


class Search:
    """One block, with its eccentricities and its iterator. `finish` searches it."""

    def __init__(self, run: Run, path: str, block: Graph, bounds: Bounds, heuristic: bool) -> None:
        self._run, self._path, self._bounds = run, path, bounds
        self.layout = prepare(run, path, block, bounds)
        if heuristic:
            warm_up(path, self.layout)
        graph = self.layout.graph
        self._pairs = FarApart(run, f"{path}/pairs", graph, lambda: bounds.h, effort=math.inf)
        ecc = run.keep(f"{path}/ecc", lambda: self._pairs.upper)
        run.keep(f"{path}/centre", lambda: bfs(graph, int(ecc.argmin())))
        self.graph = SharedGraph(self.layout.shared.path, self._pairs.top)
        self._size = graph.n + 2 * graph.m
        bounds.cap(self._pairs.top)

    def finish(self, source: Source) -> None:
        run, path, bounds, n = self._run, self._path, self._bounds, self.layout.graph.n
        if f"{path}/buckets/ends" not in run.store:
            Buckets.create(run.store, f"{path}/buckets", n, ram=run.budget.free() // 16)
        buckets = Buckets(run.store, f"{path}/buckets")
        self._round(buckets, source)
        for _ in self._pairs.fill(n, lambda: buckets):
            self._round(buckets, source)
            bounds.cap(self._pairs.complete_from - 1)
        bounds.cap(0)
        if self.layout.keeps_pairs:
            self.layout.keep_pairs(lambda: _chunks(buckets), self._pairs.complete_from, True)

    def _round(self, buckets: Buckets, source: Source) -> None:
        """Test the pairs that have not been tested."""
        run, stop = self._run, len(buckets)
        state = run.note(f"{self._path}/round", lambda: {"tested": 0, "window": [0, 0]})
        if state["tested"] == stop:
            return
        while (first := state["window"][0]) < stop:
            room = run.budget.free() // (WINDOW_BYTES * run.executor.workers)
            if not first < state["window"][1] <= first + max(LEAST_WINDOW, 2 * room):
                state["window"][1] = min(stop, first + max(LEAST_WINDOW, room))
                run.forget(f"{self._path}/units")
            window = range(*state["window"])
            size = max(1, UNIT_WORK // (2 * len(window) + 4 * self._size))
            tested = range(max(state["tested"], first), stop, size)
            self._test(buckets, _Tests(self._path, self.graph, source, tested, window))
            state["window"] = [window.stop, window.stop]
        state.update(tested=stop, window=[0, 0])

    def _test(self, buckets: Buckets, job: _Tests) -> None:
        """A quadruple's f is at most the length of its later pair, which caps those untested."""
        bounds, tested = self._bounds, job.tested
        falling = [(rows.stop, distance) for distance, rows in buckets.ranges().items()][::-1]

        def absorb(unit: int, found: tuple[int, np.ndarray]) -> bool:
            self.layout.offer(*found)
            while len(falling) > 1 and falling[-1][0] <= tested[unit] + tested.step:
                falling.pop()
            if job.window.stop == tested.stop:
                bounds.cap(falling[-1][1])
            return falling[-1][1] < bounds.h

        self._run.units(
            f"{self._path}/units", "testing pairs", job, len(tested), absorb, lambda: bounds.h
        )
