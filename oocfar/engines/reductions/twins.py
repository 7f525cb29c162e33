"""Twins: vertices with the same neighbours, apart from each other.

Swapping two twins changes no distance. If a quadruple holds both, they are either a diagonal, of
length 2 at most, or they make two of the three sums equal. So above f = 2, one of a class will do.
A vertex with one neighbour can go too, as it is a block of its own. Each removal can make more.
"""

from collections.abc import Callable

import numpy as np

from oocfar.graph.csr import Graph, Lists, induced
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put

WITH_TWINS = 2
"""The largest f of a quadruple that holds two twins."""
WORTH = 32
"""A round of merging must remove one vertex in so many, or it is not made."""


@inline
def _are_twins(graph: Lists, u: int, v: int) -> bool:
    """Whether two sorted lists are the same, apart from u and v themselves."""
    i, j, stop = at(graph.indptr, u), at(graph.indptr, v), at(graph.indptr, u + 1)
    last = at(graph.indptr, v + 1)
    while True:
        i += i < stop and at(graph.indices, i) == v
        j += j < last and at(graph.indices, j) == u
        if i == stop or j == last or at(graph.indices, i) != at(graph.indices, j):
            return i == stop and j == last
        i, j = i + 1, j + 1


@hot
def _find(graph: Lists, keys: np.ndarray, table: np.ndarray, later: np.ndarray) -> None:
    """Hash each neighbourhood without and with its vertex. A collision can only hide a twin."""
    for v in range(len(later)):
        digest = 0
        for k in range(at(graph.indptr, v), at(graph.indptr, v + 1)):
            digest += at(keys, at(graph.indices, k))
        for closed in range(2):
            slot = (digest + closed * at(keys, v)) & (len(table) - 1)
            u = at(table, slot)
            put(table, slot, v)
            later[v] |= 0 <= u != v and _are_twins(graph, u, v)


def later_twins(graph: Graph) -> np.ndarray:
    """A mask of vertices that each have an earlier twin."""
    keys = np.random.default_rng(0).integers(1 << 31, size=graph.n, dtype=np.int32)
    table, later = np.full(4 << graph.n.bit_length(), -1, np.int32), np.zeros(graph.n, bool)
    _find(graph.lists, keys, table, later)
    return later


def without_twins(graph: Graph, step: Callable[[], object]) -> tuple[Graph, np.ndarray]:
    """A connected graph without most of its twins and leaves, and the vertices that are left."""
    vertices = np.arange(graph.n, dtype=np.int32)
    while True:
        kept = np.flatnonzero(~later_twins(graph) & (np.diff(graph.indptr) > 1))
        if WORTH * (graph.n - len(kept)) < graph.n or len(kept) < 4:
            return graph, vertices
        graph, vertices = induced(graph, kept), vertices[kept]
        step()
