"""Every quadruple, by the definition: the reference for the other engines."""

from dataclasses import dataclass

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.engines.bounds import Bounds
from oocfar.engines.options import Options
from oocfar.graph.csr import Graph
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.run import Run
from oocfar.store.base import Store

UNIT_WORK = 1 << 27
"""A unit tries at most about this many quadruples."""


@inline
def _value(a: int, b: int, c: int) -> np.int32:
    """The largest of three sums less the middle one. In 32 bits, a loop over it vectorises."""
    high = max(np.int32(a), np.int32(b))
    low = min(np.int32(a), np.int32(b))
    return np.int32(max(high, np.int32(c)) - max(low, min(high, np.int32(c))))


@inline
def _best_fourth(d: np.ndarray, x: int, y: int, v: int) -> np.int32:
    """The largest f = 2δ of x, y, v and a vertex w > v."""
    xy, xv, yv, best = d[x, y], d[x, v], d[y, v], np.int32(0)
    for w in range(np.uint64(v + 1), np.uint64(len(d))):  # Unsigned, so that numba checks no sign.
        best = max(best, _value(xy + d[v, w], xv + d[y, w], yv + d[x, w]))
    return best


@inline
def _find_fourth(d: np.ndarray, x: int, y: int, v: int, f: int) -> int:
    """The last vertex that gives x, y and v the value `f`. There must be one."""
    w = len(d) - 1
    while _value(d[x, y] + d[v, w], d[x, v] + d[y, w], d[y, v] + d[x, w]) != f:
        w -= 1
    return w


@hot
def _best_quadruple(d: np.ndarray, start: int, stop: int, witness: np.ndarray) -> int:
    """The largest f of x < y < v < w, over the entries (x,y) of `d.flat[start:stop]`."""
    n, best = len(d), 0
    for entry in range(start, min(stop, n * n)):
        x, y = entry // n, entry % n
        if x >= y:
            continue
        for v in range(y + 1, n):
            f = int(_best_fourth(d, x, y, v))
            if f > best:
                best, w = f, _find_fourth(d, x, y, v, f)
                witness[0], witness[1], witness[2], witness[3] = x, y, v, w
    return best


@dataclass(frozen=True)
class _Quadruples(Workload):
    """A unit takes `size` entries of the matrix as the first two vertices."""

    matrix: str
    size: int

    def least_memory(self, store: Store) -> int:
        matrix = store[self.matrix]
        return 0 if matrix.resident is not None else 4 * len(matrix) ** 2

    def worker(self, store: Store, memory: int) -> Worker:
        d = store.get(self.matrix)

        def work(unit: int, bound: int) -> tuple[int, np.ndarray]:
            witness = np.zeros(4, np.int64)
            return _best_quadruple(d, unit * self.size, (unit + 1) * self.size, witness), witness

        return work


def search(run: Run, path: str, graph: Graph, bounds: Bounds, options: Options) -> None:
    n, size = graph.n, max(1, UNIT_WORK // graph.n**2)

    def matrix() -> np.ndarray:
        run.budget.require(4 * n * n, "the brute engine's matrix")
        d = np.empty((n, n), np.int32)
        for source in range(n):
            run.step("distances", source, n)
            d[source] = bfs(graph, source)
        return d

    bounds.cap(run.keep(f"{path}/matrix", matrix).max())
    workload, count = _Quadruples(f"{path}/matrix", size), -(-n * n // size)
    run.units(
        f"{path}/units", "all quadruples", workload, count, lambda _, found: bounds.offer(*found)
    )
