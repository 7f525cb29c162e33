"""The proven bounds of a run, kept current in the store's state.

Engines work in integers: f = 2δ. `best` is the largest f that has a witness, and `h` is the
smallest f that still has to be found or refuted.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from oocfar.engines.options import Options
from oocfar.runtime.run import Run


class Bounds:
    """An engine's view of the result while it searches one block.

    `vertices` maps the block's vertices to the graph's, and `elsewhere` bounds f in every other
    block. An engine that returns has shown that its block holds no quadruple with f ≥ `h`.
    """

    def __init__(
        self, run: Run, path: str, options: Options, vertices: np.ndarray, elsewhere: int,
        largest: bool = False,
    ) -> None:  # fmt: skip
        self._run = run
        self._note = f"{path}/upper"
        self._gap = int(2 * min(options.gap, 2**31))
        self._factor = Fraction(str(min(options.factor, 2**31)))
        self._elsewhere = elsewhere
        self.vertices = vertices
        self.largest = largest
        """Whether this is the graph's largest block, whose pairs a store keeps."""

    @property
    def _result(self) -> dict[str, Any]:
        return self._run.store.state["result"]

    @property
    def upper(self) -> int:
        """No quadruple of this block has a larger f."""
        return self._run.notes.get(self._note, round(2 * self._result["upper"]))

    @property
    def best(self) -> int:
        return round(2 * self._result["lower"])

    @property
    def h(self) -> int:
        """`best` + 1, or more where a gap or a factor is allowed. It never falls."""
        return max(self.best + self._gap, int(self.best * self._factor)) + 1

    @property
    def settled(self) -> bool:
        return self.upper < self.h

    def offer(self, f: int, quadruple: Sequence[int] | np.ndarray) -> None:
        """Take four vertices of the block as the witness, if their f beats `best`."""
        if f > self.best:
            witness = [int(self.vertices[v]) for v in quadruple]
            publish(self._run, lower=int(f) / 2, witness=witness)

    def cap(self, f: int) -> None:
        """Record a proof that no quadruple of the block has a value above both f and `h` - 1."""
        self._run.notes[self._note] = min(self.upper, max(int(f), self.h - 1))
        upper = max(self.best, self.upper, self._elsewhere) / 2
        publish(self._run, upper=min(self._result["upper"], upper))


def publish(run: Run, **changes: Any) -> None:
    """Replace the result whole, so that another thread never sees half of a change."""
    result = run.store.state["result"] = {**run.store.state.get("result", {}), **changes}
    run.bounds = (result["lower"], result["upper"])
