"""The proven bounds of a run, kept current in the store's state.

Engines work in integers: f = 2δ. `best` is the largest f that has a witness, and `h` is the
smallest f that still has to be found or refuted.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from oocfar.engines.options import Options
from oocfar.runtime.run import Run

Best = tuple[int, np.ndarray]
"""The best f at or above some target, or else 0, and its quadruple."""


@dataclass(frozen=True)
class Bounds:
    """An engine's view of the result while it searches one block.

    An engine that returns has shown that its block holds no quadruple with f ≥ `h`.
    """

    run: Run
    path: str
    options: Options
    vertices: np.ndarray
    """The graph's vertex for each of the block's."""
    elsewhere: int
    """A bound on f in every other block."""
    largest: bool = False
    """Whether this is the graph's largest block, whose pairs a store keeps."""
    least: int = 1
    """Lower values are left to another search."""
    even: bool = False
    """Whether every f of the block is even."""

    @property
    def _result(self) -> dict[str, Any]:
        return self.run.store.state["result"]

    @property
    def upper(self) -> int:
        """No quadruple of this block has a larger f."""
        return self.run.notes.get(f"{self.path}/upper", round(2 * self._result["upper"]))

    @property
    def best(self) -> int:
        return round(2 * self._result["lower"])

    @property
    def h(self) -> int:
        """`best` + 1, or more where a gap or a factor is allowed. It never falls."""
        h = max(_allowed(self.best, self.options.gap, self.options.factor) + 1, self.least)
        return h + h % 2 * self.even

    @property
    def settled(self) -> bool:
        return self.upper < self.h

    def offer(self, f: int, quadruple: Sequence[int] | np.ndarray) -> None:
        """Take four vertices of the block as the witness, if their f beats `best`."""
        if f > self.best:
            witness = [int(self.vertices[v]) for v in quadruple]
            publish(self.run, lower=int(f) / 2, witness=witness)

    def cap(self, f: int) -> None:
        """Record a proof that no quadruple of the block has a value above both f and `h` - 1."""
        upper = min(self.upper, max(int(f), self.h - 1))
        self.run.notes[f"{self.path}/upper"] = upper - upper % 2 * self.even
        whole = max(self.best, self.upper, self.elsewhere)
        publish(self.run, upper=min(self._result["upper"], whole / 2))


@functools.lru_cache(16)
def _allowed(best: int, gap: float, factor: float) -> int:
    """The largest f that the gap or the factor lets go unfound."""
    return max(best + int(2 * min(gap, 2**31)), int(best * Fraction(str(min(factor, 2**31)))))


def publish(run: Run, **changes: Any) -> None:
    """Replace the result whole, so that another thread never sees half of a change."""
    result = run.store.state["result"] = {**run.store.state.get("result", {}), **changes}
    run.bounds = (result["lower"], result["upper"])
