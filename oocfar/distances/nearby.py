"""An order of the vertices in which every run of consecutive ones lies close together."""

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, put

LEAF = 16
"""A run of at most this many vertices is not split."""


@hot
def _bisect(
    indptr: np.ndarray, indices: np.ndarray, order: np.ndarray, part: np.ndarray,
    queue: np.ndarray, stack: np.ndarray, runs: np.ndarray,
) -> int:  # fmt: skip
    """Split each run between its first and last vertex, giving a vertex to the nearer of the two.

    The first half is listed outward from its pole and the second inward, so each half again has
    distant vertices at its ends. `part[v]` is the start of v's run, or its side during a split.
    """
    stack[0], stack[1], top, count = 0, len(order), 2, 0
    while top:
        top -= 2
        low, high = at(stack, top), at(stack, top + 1)
        runs[count, 0], runs[count, 1] = low, high
        count += 1
        if high - low <= LEAF:
            continue
        queue[0], queue[1] = order[low], order[high - 1]
        part[queue[0]], part[queue[1]] = -1, -2
        head, tail = 0, 2
        while head < tail:
            u = at(queue, head)
            head += 1
            for k in range(at(indptr, u), at(indptr, u + 1)):
                v = at(indices, k)
                if at(part, v) == low:
                    put(part, v, at(part, u))
                    put(queue, tail, v)
                    tail += 1
        for i in range(low, high if tail < high - low else low):
            if part[order[i]] == low:
                queue[tail] = order[i]
                tail += 1
        middle, back = low, high
        for i in range(tail):
            u = at(queue, i)
            if at(part, u) == -1:
                put(order, middle, u)
                middle += 1
            else:
                back -= 1
                put(order, back, u)
        if 32 * min(middle - low, high - middle) < high - low:  # Keeps the depth logarithmic.
            middle = (low + high) // 2
        for i in range(low, high):
            put(part, at(order, i), low if i < middle else middle)
        stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = middle, high, low, middle
        top += 4
    return count


def dissect(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The order, and its runs as rows (low, high). A run that is split precedes its two halves."""
    order, runs = np.arange(graph.n, dtype=np.int32), np.empty((2 * graph.n + 1, 2), np.int32)
    part, queue = np.zeros((2, graph.n), np.int32)
    stack = np.empty(2048, np.int64)
    count = _bisect(graph.indptr, graph.indices, order, part, queue, stack, runs)
    return order, runs[:count].copy()


def nearby_order(graph: Graph) -> np.ndarray:
    """The vertices, as int32, along a kind of space-filling curve.

    Renumbering a long graph in this order speeds up every search of it.
    """
    return dissect(graph)[0]
