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
from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.planes import WIDTH
from oocfar.distances.searchers import SHORT
from oocfar.distances.waves import Waves
from oocfar.graph.blocks import components
from oocfar.graph.csr import Graph, offsets
from oocfar.graph.pieces import Pieces
from oocfar.runtime.executors import Worker, Workload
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
class _Census(Workload):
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
class _Rounds(Workload):
    """A unit is a round. The pools of the first components are searched one vertex at a time, in
    `held`. Each of the others is one batch of searches in `graph`, which may be spilled.
    """

    graph: Graph
    parts: Components
    seed: int
    held: "_Held"

    def least_memory(self, store: Store) -> int:
        batched = len(self.held.parts.sizes) < len(self.parts.sizes)
        return Counter.memory(self.held.graph, POOL) + batched * Waves.memory(self.graph, WIDTH)

    def worker(self, store: Store, memory: int) -> Worker:
        sizes, plain = self.parts.sizes, len(self.held.parts.sizes)
        counter, pools = Counter(self.held.graph, POOL, sizes[-1]), [*map(pool_size, sizes)]
        starts = offsets(np.array(pools))
        weights = np.array([comb(n, 4) / comb(k, 4) for n, k in zip(sizes, pools, strict=True)])
        waves = Waves(self.graph, WIDTH) if plain < len(sizes) else None

        def work(unit: int, bound: int) -> np.ndarray:
            if plain:  # The draws for the first components do not depend on the later ones.
                members = draw_pools(self.held.parts, self.seed, unit)
                counter.add_pools(Pools(members, starts, weights[:plain]))
            if waves:
                members = draw_pools(self.parts, self.seed, unit)
                for i in range(plain, len(sizes)):
                    pool = members[starts[i] : starts[i + 1]]
                    counter.add_matrix(_distances_within(waves, pool), weights[i])
            return counter.take()

        return work


class _Held(NamedTuple):
    """Some components, in a graph that is in RAM."""

    graph: Graph
    parts: Components


def _held(run: Run, graph: Graph, parts: Components) -> _Held:
    """The components as they stand, or a copy of them if the graph is spilled."""
    if graph.spilled is None:
        return _Held(graph, parts)
    pieces, count = Pieces.of_components(run, graph, parts.members, parts.starts), len(parts.sizes)
    n, m = pieces.size(0, count)
    run.budget.require(12 * n + 8 * m, "the components to count")
    copied = Components(np.arange(n, dtype=np.int32), parts.starts - parts.starts[0])
    return _Held(pieces.held(0, count), copied)


def _distances_within(waves: Waves, pool: np.ndarray) -> np.ndarray:
    """Each distance is the number of levels at which one end has not yet reached the other."""
    distances = np.zeros((len(pool), len(pool)), np.int32)
    waves.start(pool)
    while True:
        seen = waves.wave.seen["words"][waves.level % 2, pool].view(np.uint8)
        missing = np.unpackbits(~seen, axis=1, count=len(pool), bitorder="little")
        if not missing.any():
            return distances
        distances += missing
        waves.advance(waves.level + 1)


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


def _searched_plainly(run: Run, graph: Graph, parts: Components, batched: bool) -> int:
    """How many components, from the smallest up, get plain searches. Their lists must be in RAM."""
    count = len(parts.sizes)
    if graph.spilled is None:
        room = Counter.memory(graph, POOL) + Waves.memory(graph, WIDTH)
        return count - (batched and run.budget.allows(room))
    edges = Pieces.of_components(run, graph, parts.members, parts.starts).edges
    needed = np.cumsum(8 * edges + 36 * np.diff(parts.starts))[: count - batched]
    return int(np.count_nonzero(needed <= run.budget.free() // 2))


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
        workload = _Census(*_held(run, self._graph, parts), units)
        run.units(
            f"{SCRATCH}/counting", "counting", workload, units, lambda _, row: rows.append(row)
        )
        return _stacked(rows).sum(axis=0)

    def _sample(self, run: Run, parts: Components, rounds: int | None) -> None:
        graph = self._graph
        diameter = 2 * int(bfs(graph, parts.members[-1], lambda: run.step("sampling")).max())
        batched = diameter <= SHORT and parts.sizes[-1] > max(graph.n // 2, 10_000)
        searches = 8 if batched else POOL
        rounds = rounds or int(np.clip(VISITS // (searches * (graph.n + 2 * graph.m)), *ROUNDS))
        held = _held(run, graph, parts.between(0, _searched_plainly(run, graph, parts, batched)))
        workload = _Rounds(graph, parts, self.options.seed, held)
        run.units(
            f"{SCRATCH}/sampling",
            "sampling",
            workload,
            rounds,
            lambda _, row: self._rounds.append(row),
        )
