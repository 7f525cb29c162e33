"""Every quadruple, by the definition: the reference for the other engines."""

from dataclasses import dataclass

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.engines.bounds import Bounds
from oocfar.engines.options import Options
from oocfar.graph.csr import Graph
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.run import Run
from oocfar.store.base import Store

UNIT_WORK = 1 << 27


@inline
def _value(a: int, b: int, c: int) -> np.int32:
    """The largest of three sums less the middle one. In 32 bits, a loop over it vectorises."""
    high = max(np.int32(a), np.int32(b))
    low = min(np.int32(a), np.int32(b))
    return np.int32(max(high, np.int32(c)) - max(low, min(high, np.int32(c))))


@hot
def _best(d: np.ndarray, first: int, last: int, witness: np.ndarray) -> int:
    """The largest f of x < y < v < w, over the (x,y) numbered `first:last` row by row."""
    n, best = len(d), 0
    for pair in range(first, min(last, n * n)):
        x, y = pair // n, pair % n
        for v in range(y + 1, n if x < y else 0):
            xy, xv, yv, top = d[x, y], d[x, v], d[y, v], np.int32(0)
            for w in range(np.uint64(v + 1), np.uint64(n)):
                top = max(top, _value(xy + d[v, w], xv + d[y, w], yv + d[x, w]))
            for w in range(v + 1, n if top > best else 0):
                if _value(xy + d[v, w], xv + d[y, w], yv + d[x, w]) == top:
                    best, witness[0], witness[1], witness[2], witness[3] = int(top), x, y, v, w
    return best


@dataclass(frozen=True)
class _Quadruples(Job):
    matrix: str
    size: int

    def least_memory(self, store: Store) -> int:
        matrix = store[self.matrix]
        return 0 if matrix.resident is not None else 4 * len(matrix) ** 2

    def worker(self, store: Store, memory: int) -> Worker:
        d = store.get(self.matrix)

        def work(unit: int, bound: int) -> tuple[int, np.ndarray]:
            witness = np.zeros(4, np.int64)
            return _best(d, unit * self.size, (unit + 1) * self.size, witness), witness

        return work


def search(run: Run, path: str, block: Graph, bounds: Bounds, options: Options) -> None:
    n, size = block.n, max(1, UNIT_WORK // block.n**2)

    def matrix() -> np.ndarray:
        run.budget.require(4 * n * n, "the brute engine's matrix")
        d = np.empty((n, n), np.int32)
        for source in range(n):
            run.step("distances", source, n)
            d[source] = bfs(block, source)
        return d

    bounds.cap(run.keep(f"{path}/matrix", matrix).max())
    run.units(
        f"{path}/units", "all quadruples", _Quadruples(f"{path}/matrix", size), -(-n * n // size),
        lambda _, found: bounds.offer(*found),
    )  # fmt: skip
