"""Plain breadth-first search: the reference that every faster method is checked against."""

from collections.abc import Callable

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot

UNREACHED = -1


@hot
def search(
    indptr: np.ndarray, indices: np.ndarray, source: int, row: np.ndarray, queue: np.ndarray
) -> int:
    """Fill `row`, UNREACHED on entry, and list the vertices reached in `queue`. Count them."""
    row[source] = 0
    queue[0] = source
    head, tail = 0, 1
    while head < tail:
        u = np.uint32(queue[head])
        head += 1
        following = row[u] + 1
        for k in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            v = np.uint32(indices[k])
            if row[v] < 0:
                row[v] = following
                queue[tail] = v
                tail += 1
    return tail


@hot
def _expand(indptr: np.ndarray, indices: np.ndarray, level: np.ndarray, row: np.ndarray) -> None:
    for u in level:
        for k in range(indptr[u], indptr[u + 1]):
            if row[indices[k]] < 0:
                row[indices[k]] = row[u] + 1


def bfs(graph: Graph, source: int, step: Callable[[], object] = lambda: None) -> np.ndarray:
    """Distances from `source` as int32, UNREACHED outside its component.

    A spilled graph is read in order, once a level, and `step` is called between its windows.
    """
    row = np.full(graph.n, UNREACHED, np.int32)
    if graph.spilled is None:
        search(graph.indptr, graph.indices, int(source), row, np.empty(graph.n, np.int32))
        return row
    row[source] = depth = 0
    while len(level := np.flatnonzero(row == depth)):
        for start, stop in graph.windows():
            first, last = np.searchsorted(level, [start, stop])
            _expand(graph.indptr, graph.indices, level[first:last], row)
            step()
        depth += 1
    return row
