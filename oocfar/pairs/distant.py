"""The vertices at distance c or more from a vertex v, by the reverse BFS of the paper's Appendix B.

A vertex that is not v-far has a neighbour one step farther from v. So level d consists of the
v-far vertices at distance d, and of the neighbours of level d + 1 that lie in no higher level.
"""

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.graph.csr import Graph, Lists
from oocfar.runtime.jit import hot

Located = tuple[np.ndarray, np.ndarray]
"""Vertices and their distances from some vertex, by falling distance."""


def is_simplicial(graph: Graph, v: int) -> bool:
    """Whether v's neighbours form a clique. Then v is far from all, and its far ones are its mates.

    A shortest path from u enters v through a neighbour, and the others are one step from that.
    """

    def around(u: int) -> np.ndarray:
        return graph.indices[graph.indptr[u] : graph.indptr[u + 1]]

    neighbours = around(v)
    return all(np.isin(neighbours, around(u)).sum() == len(neighbours) - 1 for u in neighbours)


@hot
def _mark_far(graph: Lists, row: np.ndarray, start: int, stop: int, far: np.ndarray) -> None:
    """Unmark each vertex `start:stop` that has a neighbour at a greater distance in `row`."""
    for u in range(start, stop):
        for k in range(graph.indptr[u], graph.indptr[u + 1] if far[u] else 0):
            far[u] &= row[graph.indices[k]] <= row[u]


def far_vertices(graph: Graph, v: int) -> Located:
    """The v-far vertices, whether or not v is far from them. A lone vertex is its own."""
    row = bfs(graph, v)
    far = row >= 0
    for start, stop in graph.windows():
        _mark_far(graph.lists, row, start, stop, far)
    return _farthest_first(np.flatnonzero(far).astype(np.int32), row)


def _farthest_first(vertices: np.ndarray, row: np.ndarray) -> Located:
    vertices = vertices[np.argsort(-row[vertices], kind="stable")]
    return vertices, row[vertices]


@hot
def _descend(graph: Lists, located: Located, least: int, row: np.ndarray, queue: np.ndarray) -> int:
    """Fill `row`, -1 on entry, level by level down to `least`. Count the vertices in `queue`."""
    far, distances = located
    head = tail = taken = 0
    for level in range(distances[0], least - 1, -1):
        above = tail
        while taken < len(far) and distances[taken] == level:
            row[far[taken]], queue[tail] = level, far[taken]
            tail, taken = tail + 1, taken + 1
        for u in queue[head:above]:
            for w in graph.indices[graph.indptr[u] : graph.indptr[u + 1]]:
                if row[w] < 0:
                    row[w], queue[tail] = level, w
                    tail += 1
        head = above
    return tail


def distant_vertices(graph: Graph, far: Located, least: int) -> Located:
    """The vertices at distance `least` or more, given the far vertices at those distances."""
    if not len(far[0]):
        return far
    row, queue = np.full(graph.n, -1, np.int32), np.empty(graph.n, np.int32)
    count = _descend(graph.lists, far, least, row, queue)
    return _farthest_first(np.sort(queue[:count]), row)
