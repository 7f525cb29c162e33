"""Twins: vertices with the same neighbours, apart from each other.

Swapping two twins changes no distance. If a quadruple holds both, they are either a diagonal, of
length 2 at most, or they make two of the three sums equal. So above f = 2, one of a class will do.
"""

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, put


@hot
def _find(
    indptr: np.ndarray, indices: np.ndarray, keys: np.ndarray, table: np.ndarray, marks: np.ndarray,
    later: np.ndarray,
) -> None:  # fmt: skip
    """Hash each neighbourhood without and with its vertex. A collision can only hide a twin."""
    for v in range(len(later)):
        start, stop, digest = at(indptr, v), at(indptr, v + 1), 0
        for k in range(start, stop):
            digest += at(keys, at(indices, k))
        for closed in range(2):
            slot = (digest + closed * at(keys, v)) & (len(table) - 1)
            u = at(table, slot)
            put(table, slot, v)
            if 0 <= u != v and at(indptr, u + 1) - at(indptr, u) == stop - start:
                for k in range(start, stop):
                    put(marks, at(indices, k), v)
                put(marks, v, v)
                same = True
                for k in range(at(indptr, u), at(indptr, u + 1)):
                    same &= at(marks, at(indices, k)) == v
                later[v] |= same


def later_twins(graph: Graph) -> np.ndarray:
    """A mask of vertices that each have an earlier twin."""
    keys = np.random.default_rng(0).integers(1 << 31, size=graph.n, dtype=np.int32)
    table = np.full(4 << graph.n.bit_length(), -1, np.int32)
    marks, later = np.full(graph.n, -1, np.int32), np.zeros(graph.n, bool)
    _find(graph.indptr, graph.indices, keys, table, marks, later)
    return later
