"""The share of quadruples at each δ: counted in small components, and sampled in large ones.

A quadruple is four distinct vertices of one component, and all quadruples weigh the same.

A *round* draws a pool of k vertices from each large component, searches from each, and counts all
C(k, 4) quadruples of the pool. Every quadruple of the component is equally likely to lie in the
pool, so the count, scaled by C(n, 4) / C(k, 4), is unbiased. The quadruples of a pool depend on
each other, but rounds are independent, so the intervals come from the spread between rounds.
"""

from dataclasses import dataclass
from math import comb

import numpy as np

from oocfar.distances.bfs import UNREACHED, bfs, search
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import SHORT
from oocfar.engines.estimates import Distribution
from oocfar.graph.blocks import components
from oocfar.graph.csr import Graph, offsets
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.store.base import SCRATCH, Store

COUNTED = 2 * 10**9
"""Components are counted, from the smallest up, while they hold this many quadruples in all."""
UNIT_QUADRUPLES = 10**8
POOL = 64
ROUNDS = (32, 512)
"""The range of the default number of rounds, which is set to visit about `VISITS` arcs."""
VISITS = 2 * 10**9
COPIES = 4
"""Of the histogram, so that an addition need not wait for the one before."""


@hot
def _count(d: np.ndarray, k: int, first: int, stride: int, weight: float, tally: np.ndarray) -> int:
    """Add `weight` to `tally[f]` for each x < y < v < w below k with x in `first::stride`.

    Returns the largest f. The last row of `d` is scratch, so that the first loop is vectorised.
    """
    top, values = np.int32(0), d[len(d) - 1]
    for x in range(first, k, stride):
        for y in range(x + 1, k):
            for v in range(y + 1, k):
                xy, xv, yv = d[x, y], d[x, v], d[y, v]
                from_x, from_y, from_v = d[x], d[y], d[v]
                for w in range(np.uint64(v + 1), np.uint64(k)):
                    a, b = np.int32(xy + from_v[w]), np.int32(xv + from_y[w])
                    high, other = max(a, b), max(min(a, b), np.int32(yv + from_x[w]))
                    values[w] = f = np.int32(max(high, other) - min(high, other))
                    top = max(top, f)
                for w in range(np.uint64(v + 1), np.uint64(k)):
                    tally[np.uint32(values[w]), w & np.uint64(COPIES - 1)] += weight
    return int(top)


@hot
def _count_pools(
    indptr: np.ndarray, indices: np.ndarray, members: np.ndarray, starts: np.ndarray,
    weights: np.ndarray, first: int, stride: int, row: np.ndarray, queue: np.ndarray,
    d: np.ndarray, tally: np.ndarray,
) -> int:  # fmt: skip
    """`_count` each pool `members[starts[i]:starts[i + 1]]`, with distances by plain BFS."""
    top = 0
    for i in range(len(weights)):
        base, k = starts[i], starts[i + 1] - starts[i]
        for x in range(first, k - 1 if first < k - 3 else 0):
            reached = search(indptr, indices, np.int64(members[base + x]), row, queue)
            for y in range(x, k):
                d[x, y] = row[members[base + y]]
            for j in range(reached):
                row[queue[j]] = UNREACHED
        top = max(top, _count(d, k, first, stride, weights[i], tally))
    return top


class _Counter:
    """One thread's buffers, for pools of up to `side` vertices."""

    def __init__(self, graph: Graph, side: int) -> None:
        self._graph = graph
        self._row = np.full(graph.n, UNREACHED, np.int32)
        self._queue = np.empty(graph.n, np.int32)
        self.d = np.zeros((side + 1, side), np.int32)
        self._tally = np.zeros((graph.n, COPIES))
        self._top = 0

    @staticmethod
    def memory(graph: Graph, side: int) -> int:
        return (8 + 4 * COPIES) * graph.n + 4 * side * side  # f is at most n / 2.

    def add_pools(
        self, members: np.ndarray, starts: np.ndarray, weights: np.ndarray, first: int, stride: int
    ) -> None:
        top = _count_pools(
            self._graph.indptr, self._graph.indices, members, starts, weights, first, stride,
            self._row, self._queue, self.d, self._tally,
        )  # fmt: skip
        self._top = max(self._top, top)

    def add_matrix(self, k: int, weight: float) -> None:
        """Count a pool whose distances are already in `d`."""
        self._top = max(self._top, _count(self.d, k, 0, 1, weight, self._tally))

    def take(self) -> np.ndarray:
        """The weight at each f since the last call."""
        used = self._tally[: self._top + 1]
        counts = used.sum(axis=1)
        used[:] = self._top = 0
        return counts


@dataclass(frozen=True)
class _Components:
    """Component i is `members[starts[i]:starts[i + 1]]`. Their sizes rise."""

    graph: Graph
    members: np.ndarray
    starts: np.ndarray

    @property
    def sizes(self) -> list[int]:
        return np.diff(self.starts).tolist()


@dataclass(frozen=True)
class _Census(Job):
    """Unit u counts the quadruples whose first vertex is at `u::units` in its component."""

    parts: _Components
    units: int

    def least_memory(self, store: Store) -> int:
        return _Counter.memory(self.parts.graph, self.parts.sizes[-1])

    def worker(self, store: Store, memory: int) -> Worker:
        parts, sizes = self.parts, self.parts.sizes
        counter, weights = _Counter(parts.graph, sizes[-1]), np.ones(len(sizes))

        def work(unit: int, bound: int) -> np.ndarray:
            counter.add_pools(parts.members, parts.starts, weights, unit, self.units)
            return counter.take()

        return work


@dataclass(frozen=True)
class _Rounds(Job):
    """A unit is a round. If `diameter` bounds the last component's, its pool is one batch."""

    parts: _Components
    seed: int
    diameter: int | None

    def least_memory(self, store: Store) -> int:
        return _Counter.memory(self.parts.graph, POOL)

    def worker(self, store: Store, memory: int) -> Worker:
        graph, sizes = self.parts.graph, self.parts.sizes
        counter, pools = _Counter(graph, POOL), [_pool(size) for size in sizes]
        starts = offsets(np.array(pools))
        weights = np.array([comb(n, 4) / comb(k, 4) for n, k in zip(sizes, pools, strict=True)])
        spare = memory - self.least_memory(store)
        planes = None
        if self.diameter is not None and Planes.memory(graph, self.diameter) <= spare:
            planes = Planes(graph, self.diameter)

        def work(unit: int, bound: int) -> np.ndarray:
            rng = np.random.default_rng([self.seed, unit])
            places = zip(self.parts.starts, sizes, pools, strict=False)
            drawn = [start + rng.choice(n, k, replace=False) for start, n, k in places]
            members = self.parts.members[np.concatenate(drawn)]
            counter.add_pools(members, starts, weights[: -1 if planes else None], 0, 1)
            if planes:
                pool, k = members[starts[-2] :], pools[-1]
                planes.search(pool)
                lanes = np.arange(k, dtype=np.int32).repeat(k)
                counter.d[:k, :k] = planes.distances(lanes, np.tile(pool, k)).reshape(k, k)
                counter.add_matrix(k, weights[-1])
            return counter.take()

        return work


def _pool(size: int) -> int:
    """Small components get small pools, so that a round's cost is linear in the graph's size."""
    return min(size, POOL, max(8, size // 16))


def _by_size(run: Run, graph: Graph) -> _Components:
    """The components that hold a quadruple."""
    component = components(run, graph)
    run.budget.require(40 * graph.n, "the components")
    sizes = np.bincount(component)
    members = np.lexsort((component, sizes[component])).astype(np.int32)
    sizes.sort()
    return _Components(graph, members, offsets(sizes)[np.searchsorted(sizes, 4) :])


def _tallies(run: Run, phase: str, job: Job, count: int) -> np.ndarray:
    """A row for each unit, with its weight at each f."""
    rows: list[np.ndarray] = []
    run.units(f"{SCRATCH}/{phase}", phase, job, count, lambda _, row: rows.append(row))
    width = max(map(len, rows))
    return np.array([np.pad(row, (0, width - len(row))) for row in rows])


def _sample(run: Run, parts: _Components, rounds: int | None, seed: int) -> np.ndarray:
    graph = parts.graph
    diameter = 2 * int(bfs(graph, parts.members[-1]).max())
    batched = diameter <= SHORT and parts.sizes[-1] > max(graph.n // 2, 10_000)
    searches = 8 if batched else POOL
    rounds = rounds or int(np.clip(VISITS // (searches * (graph.n + 2 * graph.m)), *ROUNDS))
    return _tallies(run, "sampling", _Rounds(parts, seed, diameter if batched else None), rounds)


def distribution(
    run: Run, graph: Graph, *, exact: bool = False, rounds: int | None = None, seed: int = 0
) -> Distribution:
    """Count every quadruple if `exact`. With `rounds`, sample all but the tiniest components."""
    if graph.spilled is not None:
        run.budget.require(graph.nbytes, "the graph")
        graph = Graph(graph.indptr, graph.spilled.hold())
    parts = _by_size(run, graph)
    sizes = np.array(parts.sizes)
    quadruples = [comb(size, 4) for size in parts.sizes]
    if rounds:
        small = sum(_pool(size) == size for size in parts.sizes)
    else:
        small = int(np.sum(np.cumsum(quadruples, dtype=float) <= (np.inf if exact else COUNTED)))
    counted, sampled = np.zeros(0), np.zeros((0, 0))
    if small:
        units = min(int(sizes[small - 1]), sum(quadruples[:small]) // UNIT_QUADRUPLES + 1)
        census = _Census(_Components(graph, parts.members, parts.starts[: small + 1]), units)
        counted = _tallies(run, "counting", census, units).sum(axis=0)
    if small < len(sizes):
        sampled = _sample(
            run, _Components(graph, parts.members, parts.starts[small:]), rounds, seed
        )
    disjoint = _pool(int(sizes.max(initial=0))) // 4
    return Distribution.of(sum(quadruples), counted, sampled, disjoint)
