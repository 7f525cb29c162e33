"""The tallies of a plain graph, whose distances are hops. Place f holds the weight at f = 2δ."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.planes import WIDTH
from oocfar.distances.searchers import SHORT
from oocfar.distances.waves import Waves
from oocfar.graph.csr import Graph, offsets
from oocfar.graph.pieces import Pieces
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.run import Run
from oocfar.statistics.counting import Counter, Pools
from oocfar.statistics.pools import POOL, Components
from oocfar.statistics.survey import Method, Sampler, stacked
from oocfar.store.base import SCRATCH, Store

SAMPLING_ARCS = 2 * 10**9
"""The default number of rounds is set to visit about this many arcs."""
BATCH_COST = 8
"""Searching from a whole pool at once takes as long as this many plain searches."""


class InHops(Method):
    def __init__(self, run: Run, graph: Graph) -> None:
        self._run, self._graph = run, graph
        self.parts = Components.of(run, graph)

    def count(self, parts: Components, units: int) -> np.ndarray:
        tallies: list[np.ndarray] = []

        def absorb(unit: int, tally: np.ndarray) -> None:
            tallies.append(tally)

        census = _Census(_in_ram(self._run, self._graph, parts), min(units, parts.sizes[-1]))
        self._run.units(f"{SCRATCH}/counting", "counting", census, census.units, absorb)
        return stacked(tallies).sum(axis=0)

    def sampler(self, parts: Components, seed: int) -> Sampler:
        run, graph = self._run, self._graph
        batched = _suits_batches(run, graph, parts)
        plain = parts.between(0, _searched_plainly(run, graph, parts, batched))
        arcs_in_a_round = (BATCH_COST if batched else POOL) * (graph.n + 2 * graph.m)
        rounds = _Rounds(graph, parts, seed, _in_ram(run, graph, plain))
        return Sampler(rounds, SAMPLING_ARCS // arcs_in_a_round)


class _InRam(NamedTuple):
    """Some components, in a graph that is in RAM."""

    graph: Graph
    parts: Components


def _in_ram(run: Run, graph: Graph, parts: Components) -> _InRam:
    """The components as they stand, or a copy of them if the graph is spilled."""
    if graph.spilled is None:
        return _InRam(graph, parts)
    pieces = Pieces.of_components(run, graph, parts.members, parts.starts)
    n, m = pieces.size(0, len(parts))
    run.budget.require(12 * n + 8 * m, "the components to count")
    copied = Components(np.arange(n, dtype=np.int32), parts.starts - parts.starts[0])
    return _InRam(pieces.held(0, len(parts)), copied)


def _suits_batches(run: Run, graph: Graph, parts: Components) -> bool:
    """Whether the largest component is short and large, and makes up most of the graph."""
    eccentricity = int(bfs(graph, parts.members[-1], lambda: run.step("sampling")).max())
    return 2 * eccentricity <= SHORT and parts.sizes[-1] > max(graph.n // 2, 10_000)


def _searched_plainly(run: Run, graph: Graph, parts: Components, batched: bool) -> int:
    """How many components, from the smallest up, get plain searches. Their lists must be in RAM.

    `batched` says that the largest had better not.
    """
    count = len(parts) - 1 if batched else len(parts)
    if graph.spilled is None:
        room = Counter.memory(graph, POOL) + Waves.memory(graph, WIDTH)
        return count if batched and run.budget.allows(room) else len(parts)
    edges = Pieces.of_components(run, graph, parts.members, parts.starts).edges
    needed = np.cumsum(8 * edges + 36 * np.diff(parts.starts))[:count]
    return int(np.count_nonzero(needed <= run.budget.free() // 2))


@dataclass(frozen=True)
class _Census(Workload):
    """Unit u counts the quadruples whose first vertex is at `u::units` in its component."""

    small: _InRam
    units: int

    def least_memory(self, store: Store) -> int:
        return Counter.memory(self.small.graph, self.small.parts.sizes[-1])

    def worker(self, store: Store, memory: int) -> Worker:
        graph, parts = self.small
        counter = Counter(graph, parts.sizes[-1])
        pools = Pools(parts.members, parts.starts, np.ones(len(parts)))

        def work(unit: int, bound: int) -> np.ndarray:
            counter.add_pools(pools, unit, self.units)
            return counter.take()

        return work


@dataclass(frozen=True)
class _Rounds(Workload):
    """A unit is a round.

    The first components are also in `plain`, where their pools are searched from one vertex at a
    time. The pool of each other one is a single batch of searches in `graph`, which may be spilled.
    """

    graph: Graph
    parts: Components
    seed: int
    plain: _InRam

    @property
    def _batched(self) -> range:
        return range(len(self.plain.parts), len(self.parts))

    def least_memory(self, store: Store) -> int:
        for_batches = Waves.memory(self.graph, WIDTH) if self._batched else 0
        return Counter.memory(self.plain.graph, POOL) + for_batches

    def worker(self, store: Store, memory: int) -> Worker:
        plain = self.plain.parts
        counter = Counter(self.plain.graph, POOL, longest=self.parts.sizes[-1])
        starts, weights = offsets(self.parts.pool_sizes()), self.parts.pool_weights()
        waves = Waves(self.graph, WIDTH) if self._batched else None

        def work(unit: int, bound: int) -> np.ndarray:
            if plain:  # The draws for the first components do not depend on the later ones.
                members = plain.draw_pools(self.seed, unit)
                counter.add_pools(Pools(members, starts, weights[: len(plain)]))
            if waves:
                members = self.parts.draw_pools(self.seed, unit)
                for i in self._batched:
                    pool = members[starts[i] : starts[i + 1]]
                    counter.add_matrix(_distances_within(waves, pool), weights[i])
            return counter.take()

        return work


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
