"""What a graph's structure says about f, in linear time.

In a bipartite graph a distance has the parity of its ends' sides. All three sums then have one
parity, so f is even. In a chordal graph f ≤ 2 (Brinkmann, Koolen and Moulton, "On the
hyperbolicity of chordal graphs", 2001).
"""

from typing import NamedTuple

import numpy as np

from oocfar.graph.csr import Graph, Lists
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put

CHORDAL = 2
"""The largest f of a chordal graph."""


@hot
def _has_level_edge(graph: Lists, depth: np.ndarray, start: int, stop: int) -> bool:
    for u in range(start, stop):
        for k in range(at(graph.indptr, u), at(graph.indptr, u + 1)):
            if at(depth, at(graph.indices, k)) == at(depth, u):
                return True
    return False


def is_bipartite(graph: Graph, depth: np.ndarray) -> bool:
    """`depth` holds the distances from any one vertex of a connected graph."""
    return not any(_has_level_edge(graph.lists, depth, *window) for window in graph.windows())


class _Visit(NamedTuple):
    """`order` holds the visited vertices, and then the others by their falling `counts`."""

    order: np.ndarray
    place: np.ndarray
    counts: np.ndarray
    """Each vertex's visited neighbours."""
    starts: np.ndarray
    """Where in `order` the vertices with each count begin."""
    latest: np.ndarray
    """The neighbour of each vertex that was visited last before it."""


@inline
def _promote(visit: _Visit, v: int, visited: int) -> None:
    """Count one more visited neighbour of v, which moves it to the end of the next higher count."""
    count = at(visit.counts, v)
    front = max(at(visit.starts, count), visited)
    other = at(visit.order, front)
    put(visit.order, at(visit.place, v), other)
    put(visit.place, other, at(visit.place, v))
    put(visit.order, front, v)
    put(visit.place, v, front)
    put(visit.starts, count, front + 1)
    put(visit.counts, v, count + 1)


@inline
def _are_adjacent(graph: Lists, u: int, v: int) -> bool:
    k, span = at(graph.indptr, u), at(graph.indptr, u + 1) - at(graph.indptr, u)
    while span > 1:
        k += span >> 1 if at(graph.indices, k + (span >> 1)) <= v else 0
        span -= span >> 1
    return at(graph.indices, k) == v


@hot
def _visits_cliques(graph: Lists, visit: _Visit) -> bool:
    """Always visit a vertex with the most visited neighbours (Tarjan and Yannakakis, 1984).

    The graph is chordal exactly if those neighbours are a clique each time. It is enough that the
    latest of them is adjacent to the others.
    """
    for i in range(len(visit.order)):
        u = at(visit.order, i)
        latest = at(visit.latest, u)
        for k in range(at(graph.indptr, u), at(graph.indptr, u + 1)):
            v = at(graph.indices, k)
            if at(visit.place, v) > i:
                _promote(visit, v, i + 1)
                put(visit.latest, v, u)
            elif v != latest and not _are_adjacent(graph, latest, v):
                return False
    return True


def is_chordal(graph: Graph) -> bool:
    order, place = np.tile(np.arange(graph.n, dtype=np.int32), (2, 1))
    count, starts, latest = np.zeros((3, graph.n), np.int32)
    return _visits_cliques(graph.lists, _Visit(order, place, count, starts, latest))
