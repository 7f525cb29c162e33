"""The survey of a space whose distances are real numbers, so that δ is counted in bins.

The pools and the rounds are those of `distribution.py`. The mean comes from the values themselves.
"""

import math
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from oocfar.engines.metric import search
from oocfar.engines.metric.bounds import Goal
from oocfar.engines.metric.spaces.base import Space
from oocfar.engines.metric.spaces.paths import Dijkstra, Paths
from oocfar.engines.metric.weighted import Weighted
from oocfar.engines.options import Options
from oocfar.graph.csr import offsets
from oocfar.runtime import halting
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.statistics.distribution import (
    POOL,
    ROUNDS,
    UNIT_QUADRUPLES,
    Components,
    Survey,
    by_size,
    draw_pools,
    pool_size,
)
from oocfar.statistics.estimates import Histogram
from oocfar.store.base import SCRATCH, Store

BINS = 2000
"""At most this many cover the values that δ could take. Those that it does take are far fewer."""
SAMPLING_SECONDS = 10.0
_EDGE = 1e-9
"""A value that rounding has put this share of a bin below an edge counts as on it."""


class _Pools(NamedTuple):
    """The square matrices of some pools, end to end."""

    distances: np.ndarray
    sizes: np.ndarray
    weights: np.ndarray


@hot
def _count(pools: _Pools, first: int, stride: int, width: float, tally: np.ndarray) -> None:
    """Add the quadruples x < y < v < w whose (x,y) is numbered `first::stride` in its pool.

    `tally[0]` gets the sum of their f, and the rest their weight in each bin.
    """
    start, inverse = 0, 1 / width
    for pool, k in enumerate(pools.sizes):
        d, weight, start = pools.distances[start:], pools.weights[pool], start + k * k
        for pair in range(first, k * k, stride):
            x, y, total = pair // k, pair % k, 0.0
            for v in range(y + 1, k if x < y else 0):
                xy, xv, yv = d[pair], d[x * k + v], d[y * k + v]
                from_x, from_y, from_v = d[x * k :], d[y * k :], d[v * k :]
                for w in range(np.uint64(v + 1), np.uint64(k)):
                    a, b, c = xy + from_v[w], xv + from_y[w], yv + from_x[w]
                    f = abs(max(a, b) - max(min(a, b), c))
                    total += f
                    tally[np.uint64(1 + int(f * inverse + _EDGE))] += weight
            tally[0] += weight * total


def _tally(pools: _Pools, width: float, first: int = 0, stride: int = 1) -> np.ndarray:
    tally = np.zeros(BINS + 2)
    _count(pools, first, stride, width, tally)
    return tally


def _distances(space: Space, store: Store, members: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The upper halves of the pools' matrices. Only a graph has several, one to a component."""
    sizes = np.diff(starts)
    if not isinstance(space, Paths):
        return space.ruler(store).among(members).ravel()
    dijkstra, origins = Dijkstra(space.graph(store)), offsets(sizes * sizes)
    pools = np.repeat(np.arange(len(sizes)), sizes)
    ranks, distances = np.arange(len(members)) - starts[pools], np.zeros(origins[-1])
    for rank in range(sizes.max() - 1):  # One search serves a point of every pool.
        halting.give_way()
        row, later = dijkstra(members[ranks == rank]), np.flatnonzero(ranks > rank)
        places = origins[pools[later]] + rank * sizes[pools[later]] + ranks[later]
        distances[places] = row[members[later]]
    return distances


@dataclass(frozen=True)
class _Census(Workload):
    pools: _Pools
    width: float
    units: int

    def least_memory(self, store: Store) -> int:
        return 0

    def worker(self, store: Store, memory: int) -> Worker:
        return lambda unit, _: _tally(self.pools, self.width, unit, self.units)


@dataclass(frozen=True)
class _Rounds(Workload):
    space: Space
    parts: Components
    width: float
    seed: int

    def least_memory(self, store: Store) -> int:
        return self.space.ruler_memory(store) + 8 * POOL * len(self.parts.members)

    def worker(self, store: Store, memory: int) -> Worker:
        sizes = np.array([pool_size(size) for size in self.parts.sizes])
        shares = zip(self.parts.sizes, sizes.tolist(), strict=True)
        weights = np.array([comb(n, 4) / comb(k, 4) for n, k in shares])

        def work(unit: int, bound: int) -> np.ndarray:
            members = draw_pools(self.parts, self.seed, unit)
            distances = _distances(self.space, store, members, offsets(sizes))
            return _tally(_Pools(distances, sizes, weights), self.width)

        return work


def _bin_width(ceiling: float, whole: bool) -> float:
    """In f. In δ it is 1, 2 or 5 times a power of ten, or one half for small whole distances."""
    least = ceiling / 2 / BINS
    if least == 0 or (whole and least <= 0.5):
        return 1.0
    power = math.floor(math.log10(least))
    return 2 * next(w for digit in (1, 2, 5, 10) if (w := float(f"{digit}e{power}")) >= least)


class BinnedSurvey(Survey):
    """Its tallies hold the sum of f first, and then the bins."""

    def histogram(self) -> Histogram | None:
        found = super().histogram()
        if found is None or not found.quadruples:
            return found
        totals = (float(found.counted[0]), found.sampled[:, 0])
        counted, sampled = found.counted[1:], found.sampled[:, 1:]
        return Histogram(found.quadruples, counted, sampled, found.disjoint, self._width, totals)

    def carry_out_on(self, run: Run, space: Space) -> None:
        if isinstance(space, Paths):
            weighted = Weighted(run, f"{SCRATCH}/graph", space, Options())
            parts, eccentricity = by_size(run, weighted.plain), weighted.eccentricity()
        else:
            starts = np.array([0, space.size] if space.size >= 4 else [0])
            parts = Components(np.arange(space.size), starts)
            eccentricity = search.eccentricity(run, space)
        ceiling = search.ceiling(space, Goal.of(space, eccentricity, Options()))
        self._space, self._width = space, _bin_width(ceiling, space.whole)
        self.has_bins = not (space.whole and self._width == 1)
        self._survey(run, parts)

    def _count(self, run: Run, parts: Components) -> np.ndarray:
        sizes, starts = np.array(parts.sizes), parts.starts - parts.starts[0]
        run.budget.require(48 * int(sizes @ sizes), "the distances to count")
        members = parts.members[parts.starts[0] : parts.starts[-1]]
        distances = _distances(self._space, run.store, members, starts)
        units = sum(comb(size, 4) for size in parts.sizes) // UNIT_QUADRUPLES + 1
        workload = _Census(_Pools(distances, sizes, np.ones(len(sizes))), self._width, units)
        total = np.zeros(BINS + 2)
        run.units(
            f"{SCRATCH}/counting",
            "counting",
            workload,
            units,
            lambda _, row: np.add(total, row, total),
        )
        return total

    def _sample(self, run: Run, parts: Components, rounds: int | None) -> None:
        if rounds is None:
            seconds = POOL * self._space.row_seconds if isinstance(self._space, Paths) else 0.0
            rounds = int(np.clip(SAMPLING_SECONDS / max(seconds, 1e-3), *ROUNDS))
        workload = _Rounds(self._space, parts, self._width, self.options.seed)
        run.units(
            f"{SCRATCH}/sampling",
            "sampling",
            workload,
            rounds,
            lambda _, row: self._rounds.append(row),
        )
