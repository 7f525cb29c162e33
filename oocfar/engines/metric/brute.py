"""Every quadruple, by the definition: for small spaces, and as the reference for the sweep."""

from dataclasses import dataclass

import numpy as np

from oocfar.engines.metric.bounds import Bounds
from oocfar.engines.metric.spaces.base import Space
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.store.base import Store

SMALL = 64
"""No larger space is searched like this, unless the engine is asked for by name."""
UNIT_WORK = 1 << 27


@hot
def best_quadruple(d: np.ndarray, size: int, first: int, last: int, witness: np.ndarray) -> float:
    """The largest f of x < y < v < w < size, over the (x,y) numbered `first:last`, or -1."""
    best = -1.0
    for pair in range(first, min(last, size * size)):
        x, y = pair // size, pair % size
        for v in range(y + 1, size if x < y else 0):
            for w in range(np.uint64(v + 1), np.uint64(size)):
                a, b, c = d[x, y] + d[v, w], d[x, v] + d[y, w], d[y, v] + d[x, w]
                f = abs(max(a, b) - max(min(a, b), c))
                if f > best:
                    best, witness[0], witness[1], witness[2], witness[3] = f, x, y, v, w
    return best


@dataclass(frozen=True)
class _Quadruples(Workload):
    matrix: str
    pairs: int

    def least_memory(self, store: Store) -> int:
        matrix = store[self.matrix]
        return 0 if matrix.resident is not None else len(matrix) * matrix.row_bytes

    def worker(self, store: Store, memory: int) -> Worker:
        d = store.get(self.matrix)

        def work(unit: int, bound: int) -> tuple[float, np.ndarray]:
            first, witness = unit * self.pairs, np.zeros(4, np.int64)
            return best_quadruple(d, len(d), first, first + self.pairs, witness), witness

        return work


def search(run: Run, path: str, space: Space, bounds: Bounds) -> float:
    """Settle the bounds, and return the diameter."""
    size, pairs = space.size, max(1, UNIT_WORK // space.size**2)

    def matrix() -> np.ndarray:
        run.budget.require(16 * size * size, "the brute engine's matrix")
        ruler, d = space.ruler(run.store), np.zeros((size, size))
        for x in range(size - 1):
            run.step("distances", x, size)
            d[x, x + 1 :] = ruler.between(np.full(size - x - 1, x), np.arange(x + 1, size))
        return d

    diameter = float(run.keep(f"{path}/matrix", matrix).max())
    workload, units = _Quadruples(f"{path}/matrix", pairs), -(-size * size // pairs)
    run.units(
        f"{path}/units", "all quadruples", workload, units, lambda _, found: bounds.offer(*found)
    )
    bounds.cap(bounds.best + 4 * bounds.goal.error)
    return diameter
