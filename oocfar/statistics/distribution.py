"""The share of quadruples at each δ: counted in small components, and sampled in large ones.

A quadruple is four distinct vertices of one component, and all quadruples weigh the same.

A *round* draws a pool of k vertices from each large component, searches from each, and counts all
C(k, 4) quadruples of the pool. Every quadruple of the component is equally likely to lie in the
pool, so the count, scaled by C(n, 4) / C(k, 4), is unbiased. The quadruples of a pool depend on
each other, but rounds are independent, so the intervals come from the spread between rounds.
"""

import threading
from dataclasses import dataclass
from math import comb

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import SHORT
from oocfar.graph.blocks import components
from oocfar.graph.csr import Graph, offsets
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.run import Run
from oocfar.statistics.counting import Counter, Pools
from oocfar.statistics.estimates import Histogram
from oocfar.store.base import SCRATCH, Store

COUNTED = 2 * 10**9
"""Components are counted, from the smallest up, while they hold this many quadruples in all."""
UNIT_QUADRUPLES = 10**8
POOL = 64
ROUNDS = (32, 512)
"""The range of the default number of rounds, which is set to visit about `VISITS` arcs."""
VISITS = 2 * 10**9
PREVIEW_ROUNDS = 32


@dataclass(frozen=True)
class SurveyOptions:
    exact: bool = False
    """Count every quadruple."""
    rounds: int | None = None
    """Sample all but the tiniest components, for this many rounds."""
    seed: int = 0


@dataclass(frozen=True)
class Components:
    """Component i is `members[starts[i]:starts[i + 1]]`. Their sizes rise."""

    members: np.ndarray
    starts: np.ndarray

    @property
    def sizes(self) -> list[int]:
        return np.diff(self.starts).tolist()

    def between(self, start: int, stop: int) -> "Components":
        return Components(self.members, self.starts[start : stop + 1])


@dataclass(frozen=True)
class _Census(Job):
    """Unit u counts the quadruples whose first vertex is at `u::units` in its component."""

    graph: Graph
    parts: Components
    units: int

    def least_memory(self, store: Store) -> int:
        return Counter.memory(self.graph, self.parts.sizes[-1])

    def worker(self, store: Store, memory: int) -> Worker:
        parts, sizes = self.parts, self.parts.sizes
        counter, weights = Counter(self.graph, sizes[-1]), np.ones(len(sizes))

        def work(unit: int, bound: int) -> np.ndarray:
            counter.add_pools(Pools(parts.members, parts.starts, weights), unit, self.units)
            return counter.take()

        return work


@dataclass(frozen=True)
class _Rounds(Job):
    """A unit is a round. If `diameter` bounds the last component's, its pool is one batch."""

    graph: Graph
    parts: Components
    seed: int
    diameter: int | None

    def least_memory(self, store: Store) -> int:
        return Counter.memory(self.graph, POOL)

    def worker(self, store: Store, memory: int) -> Worker:
        graph, sizes = self.graph, self.parts.sizes
        counter, pools = Counter(graph, POOL), [pool_size(size) for size in sizes]
        starts = offsets(np.array(pools))
        weights = np.array([comb(n, 4) / comb(k, 4) for n, k in zip(sizes, pools, strict=True)])
        room = memory - self.least_memory(store)
        planes = None
        if self.diameter is not None and Planes.memory(graph, self.diameter) <= room:
            planes = Planes(graph, self.diameter)

        def work(unit: int, bound: int) -> np.ndarray:
            members = draw_pools(self.parts, self.seed, unit)
            counter.add_pools(Pools(members, starts, weights[: -1 if planes else None]))
            if planes:
                pool, k = members[starts[-2] :], pools[-1]
                planes.search(pool)
                lanes = np.arange(k, dtype=np.int32).repeat(k)
                distances = planes.distances(lanes, np.tile(pool, k)).reshape(k, k)
                counter.add_matrix(distances, weights[-1])
            return counter.take()

        return work


def pool_size(size: int) -> int:
    """Small components get small pools, so that a round's cost is linear in the graph's size."""
    return min(size, POOL, max(8, size // 16))


def draw_pools(parts: Components, seed: int, number: int) -> np.ndarray:
    """The pools of the round with that number, end to end."""
    rng = np.random.default_rng([seed, number])
    places = zip(parts.starts, parts.sizes, strict=False)
    drawn = [start + rng.choice(n, pool_size(n), replace=False) for start, n in places]
    return parts.members[np.concatenate(drawn)]


def by_size(run: Run, graph: Graph) -> Components:
    """The components that hold a quadruple."""
    component = components(run, graph)
    run.budget.require(40 * graph.n, "the components")
    sizes = np.bincount(component)
    members = np.lexsort((component, sizes[component])).astype(np.int32)
    sizes.sort()
    return Components(members, offsets(sizes)[np.searchsorted(sizes, 4) :])


def _stacked(rows: list[np.ndarray]) -> np.ndarray:
    width = max(map(len, rows), default=0)
    return np.array([np.pad(row, (0, width - len(row))) for row in rows]).reshape(len(rows), width)


class Survey:
    """The counting and sampling of one graph. Any thread may ask for the `histogram` so far."""

    def __init__(self, options: SurveyOptions) -> None:
        self.options, self.finished = options, False
        self.quadruples: int | None = None
        self.has_bins = False
        """Whether each share is that of a range of δ, and not of one value."""
        self._counted = np.zeros(0)
        self._rounds: list[np.ndarray] = []
        """The weight at each f in each round, of the quadruples that are not in `_counted`."""
        self._disjoint = 0
        self._lock = threading.Lock()

    def histogram(self) -> Histogram | None:
        """None until all is counted, or there are two rounds to give an interval."""
        with self._lock:
            if self.quadruples is None or (not self.finished and len(self._rounds) < 2):
                return None
            sampled = _stacked(list(self._rounds))
            return Histogram.of(self.quadruples, self._counted, sampled, self._disjoint)

    def carry_out(self, run: Run, graph: Graph) -> None:
        if graph.spilled is not None:
            run.budget.require(graph.nbytes, "the graph")
            graph = Graph(graph.indptr, graph.spilled.hold())
        self._graph = graph
        self._survey(run, by_size(run, graph))

    def _survey(self, run: Run, parts: Components) -> None:
        sizes = parts.sizes
        self.quadruples = sum(comb(size, 4) for size in sizes)
        self._disjoint = pool_size(max(sizes, default=0)) // 4
        small = self._to_count(sizes)
        long_count = self.quadruples > (COUNTED if run.deadline is None else UNIT_QUADRUPLES)
        if small == len(sizes) and long_count:  # Half a count is biased, so have a sample first.
            self._sample(run, parts, PREVIEW_ROUNDS)
        counted = self._count(run, parts.between(0, small)) if small else np.zeros(0)
        with self._lock:
            self._counted, self._rounds = counted, []
        if small < len(sizes):
            self._sample(run, parts.between(small, len(sizes)), self.options.rounds)
        self.finished = True

    def _to_count(self, sizes: list[int]) -> int:
        """How many components, from the smallest up, are counted and not sampled."""
        if self.options.exact:
            return len(sizes)
        if self.options.rounds:
            return sum(pool_size(size) == size for size in sizes)
        return int(np.sum(np.cumsum([comb(size, 4) for size in sizes], dtype=float) <= COUNTED))

    def _count(self, run: Run, parts: Components) -> np.ndarray:
        sizes = parts.sizes
        units = min(sizes[-1], sum(comb(size, 4) for size in sizes) // UNIT_QUADRUPLES + 1)
        rows: list[np.ndarray] = []
        job = _Census(self._graph, parts, units)
        run.units(f"{SCRATCH}/counting", "counting", job, units, lambda _, row: rows.append(row))
        return _stacked(rows).sum(axis=0)

    def _sample(self, run: Run, parts: Components, rounds: int | None) -> None:
        graph = self._graph
        diameter = 2 * int(bfs(graph, parts.members[-1]).max())
        batched = diameter <= SHORT and parts.sizes[-1] > max(graph.n // 2, 10_000)
        searches = 8 if batched else POOL
        rounds = rounds or int(np.clip(VISITS // (searches * (graph.n + 2 * graph.m)), *ROUNDS))
        job = _Rounds(graph, parts, self.options.seed, diameter if batched else None)
        run.units(
            f"{SCRATCH}/sampling", "sampling", job, rounds, lambda _, row: self._rounds.append(row)
        )
