"""Plain breadth-first search: the reference that every faster method is checked against."""

from collections.abc import Callable

import numpy as np

from oocfar.graph.csr import JUMP_ENTRIES, WINDOW_ENTRIES, Graph
from oocfar.runtime.jit import hot

UNREACHED = -1
_WIDE = 256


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
def _advance(
    indptr: np.ndarray, indices: np.ndarray, row: np.ndarray, queue: np.ndarray, head: int,
    level_end: int, tail: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Go on with a search until a window of the lists is touched, or a wide level begins."""
    touched = previous = 0
    while head < tail and touched < WINDOW_ENTRIES:
        if head == level_end:
            if tail - head > _WIDE:
                break
            level_end = tail
        u = queue[head]
        head += 1
        touched += indptr[u + 1] - indptr[u] + min(abs(indptr[u] - previous), JUMP_ENTRIES)
        previous = indptr[u + 1]
        for k in range(indptr[u], previous):
            if row[indices[k]] < 0:
                row[indices[k]], queue[tail] = row[u] + 1, indices[k]
                tail += 1
    return head, level_end, tail


def bfs(graph: Graph, source: int, step: Callable[[], object] = lambda: None) -> np.ndarray:
    """Distances from `source` as int32, UNREACHED outside its component.

    A spilled graph is read in order within each wide level, with a `step` between its windows.
    """
    row, queue = np.full(graph.n, UNREACHED, np.int32), np.empty(graph.n, np.int32)
    if graph.spilled is None:
        search(graph.indptr, graph.indices, int(source), row, queue)
        return row
    row[source], queue[0] = 0, source
    head, level_end, tail = 0, 1, 1
    while head < tail:
        if head == level_end:
            queue[head:tail].sort()
            level_end = tail
        head, level_end, tail = _advance(
            graph.indptr, graph.indices, row, queue, head, level_end, tail
        )  # fmt: skip
        graph.spilled.release()
        step()
    return row
