"""The share of quadruples at each δ: counted in small components, and sampled in large ones.

A quadruple is four distinct vertices of one component, and all quadruples weigh the same.

A *round* draws a *pool* of k vertices from each large component, searches from each, and counts all
C(k, 4) quadruples of the pool. Every quadruple of the component is equally likely to lie in the
pool, so the count, scaled by C(n, 4) / C(k, 4), is unbiased. The quadruples of a pool depend on
each other, but rounds are independent, so the intervals come from the spread between rounds.

A `Survey` decides what is counted and what is sampled, and keeps the tallies. A `Method` finds the
distances and makes those tallies: `hops.py` for a plain graph, and `binned.py` for real distances.
"""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from oocfar.runtime.executors import Workload
from oocfar.runtime.run import Run
from oocfar.statistics.estimates import Histogram
from oocfar.statistics.pools import Components, pool_size
from oocfar.store.base import SCRATCH

MOST_COUNTED = 2 * 10**9
"""Components are counted, from the smallest up, while they hold this many quadruples in all."""
UNIT_QUADRUPLES = 10**8
"""About so many quadruples make one unit of counting."""
DEFAULT_ROUNDS = (32, 512)
"""The least and the most."""
PREVIEW_ROUNDS = 32


@dataclass(frozen=True)
class SurveyOptions:
    exact: bool = False
    """Count every quadruple."""
    rounds: int | None = None
    """Sample all but the tiniest components, for this many rounds."""
    seed: int = 0


class Sampler(NamedTuple):
    workload: Workload
    """Each unit is a round, and gives its tally."""
    affordable_rounds: float
    """How many rounds would take some seconds."""


class Method(ABC):
    """How the quadruples of one kind of input are tallied."""

    parts: Components
    bin_width: float | None = None
    """In δ. None if each place of a tally stands for one value of f."""

    @abstractmethod
    def count(self, parts: Components, units: int) -> np.ndarray:
        """The tally of all quadruples of these components, made in up to that many units."""

    @abstractmethod
    def sampler(self, parts: Components, seed: int) -> Sampler:
        """The rounds of sampling in these components."""

    def decoded(self, tallies: Histogram) -> Histogram:
        """The histogram that the tallies stand for, if they hold more than a weight for each f."""
        return tallies


def stacked(tallies: list[np.ndarray]) -> np.ndarray:
    """A row for each tally, padded with zeros to the longest."""
    width = max(map(len, tallies), default=0)
    rows = [np.pad(tally, (0, width - len(tally))) for tally in tallies]
    return np.array(rows).reshape(len(tallies), width)


class Survey:
    """The counting and sampling of one input. Any thread may ask for the `histogram` so far."""

    def __init__(self, options: SurveyOptions) -> None:
        self.options, self.finished = options, False
        self.quadruples: int | None = None
        self._method: Method | None = None
        self._counted = np.zeros(0)
        self._rounds: list[np.ndarray] = []
        """Each round's tally of the quadruples that are not in `_counted`."""
        self._lock = threading.Lock()

    @property
    def bin_width(self) -> float | None:
        return None if self._method is None else self._method.bin_width

    def histogram(self) -> Histogram | None:
        """None until all is counted, or there are two rounds to give an interval."""
        with self._lock:
            method, quadruples = self._method, self.quadruples
            if method is None or quadruples is None or not (self.finished or len(self._rounds) > 1):
                return None
            sampled = stacked(list(self._rounds))
            disjoint = pool_size(max(method.parts.sizes, default=0)) // 4
            return method.decoded(Histogram.of(quadruples, self._counted, sampled, disjoint))

    def carry_out(self, run: Run, method: Method) -> None:
        parts = method.parts
        self._method, self.quadruples = method, parts.quadruples
        split = self._number_to_count(parts.sizes)
        small, large = parts.between(0, split), parts.between(split, len(parts))
        takes_long = self.quadruples > (MOST_COUNTED if run.deadline is None else UNIT_QUADRUPLES)
        if takes_long and not large:  # Half a count is biased, so have a sample to show at a stop.
            self._sample(run, method.sampler(parts, self.options.seed), PREVIEW_ROUNDS)
        if small:
            counted = method.count(small, small.quadruples // UNIT_QUADRUPLES + 1)
            with self._lock:
                self._counted, self._rounds = counted, []
        if large:
            self._sample(run, method.sampler(large, self.options.seed), self.options.rounds)
        self.finished = True

    def _number_to_count(self, sizes: list[int]) -> int:
        """How many components, from the smallest up, are counted and not sampled."""
        if self.options.exact:
            return len(sizes)
        if self.options.rounds:
            return sum(pool_size(size) == size for size in sizes)
        totals = np.cumsum([comb(size, 4) for size in sizes], dtype=float)
        return int(np.count_nonzero(totals <= MOST_COUNTED))

    def _sample(self, run: Run, sampler: Sampler, rounds: int | None) -> None:
        def absorb(unit: int, tally: np.ndarray) -> None:
            self._rounds.append(tally)

        rounds = rounds or int(np.clip(sampler.affordable_rounds, *DEFAULT_ROUNDS))
        run.units(f"{SCRATCH}/sampling", "sampling", sampler.workload, rounds, absorb)
