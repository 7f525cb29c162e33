"""An order of the vertices in which every run of consecutive ones lies close together."""

from typing import NamedTuple

import numpy as np

from oocfar.graph.csr import Graph, Lists
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put

LEAF = 16
"""A run of at most this many vertices is not split."""
_FIRST, _SECOND = -1, -2


class _Dissection(NamedTuple):
    order: np.ndarray
    part: np.ndarray
    """The start of each vertex's run, or during a split its side: `_FIRST` or `_SECOND`."""
    queue: np.ndarray
    stack: np.ndarray
    """The two ends of each run that is still to be split."""
    runs: np.ndarray


@inline
def _choose_sides(graph: Lists, state: _Dissection, low: int, high: int) -> None:
    """Give each vertex of a run to the nearer of its first and last. List them all in the queue."""
    order, part, queue = state.order, state.part, state.queue
    queue[0], queue[1] = order[low], order[high - 1]
    part[queue[0]], part[queue[1]] = _FIRST, _SECOND
    head, tail = 0, 2
    while head < tail:
        u = at(queue, head)
        head += 1
        for k in range(at(graph.indptr, u), at(graph.indptr, u + 1)):
            v = at(graph.indices, k)
            if at(part, v) == low:
                put(part, v, at(part, u))
                put(queue, tail, v)
                tail += 1
    for i in range(low, high if tail < high - low else low):  # What neither of the two reaches.
        if part[order[i]] == low:
            queue[tail] = order[i]
            tail += 1


@inline
def _split(state: _Dissection, low: int, high: int) -> int:
    """Reorder a run by its sides, and return where its second half starts.

    The first half is listed outward from its pole and the second inward, so each half again has
    distant vertices at its ends.
    """
    middle, back = low, high
    for i in range(high - low):
        u = at(state.queue, i)
        if at(state.part, u) == _FIRST:
            put(state.order, middle, u)
            middle += 1
        else:
            back -= 1
            put(state.order, back, u)
    if 32 * min(middle - low, high - middle) < high - low:  # Keeps the depth logarithmic.
        middle = (low + high) // 2
    for i in range(low, high):
        put(state.part, at(state.order, i), low if i < middle else middle)
    return middle


@hot
def _bisect(graph: Lists, state: _Dissection) -> int:
    """Split runs in two until they are short. Count all the runs."""
    stack = state.stack
    stack[0], stack[1], top, count = 0, len(state.order), 2, 0
    while top:
        top -= 2
        low, high = at(stack, top), at(stack, top + 1)
        state.runs[count, 0], state.runs[count, 1] = low, high
        count += 1
        if high - low > LEAF:
            _choose_sides(graph, state, low, high)
            middle = _split(state, low, high)
            stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = middle, high, low, middle
            top += 4
    return count


def dissect(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The order, and its runs as rows (low, high). A run that is split precedes its two halves."""
    order, runs = np.arange(graph.n, dtype=np.int32), np.empty((2 * graph.n + 1, 2), np.int32)
    part, queue = np.zeros((2, graph.n), np.int32)
    stack = np.empty(2048, np.int64)
    count = _bisect(graph.lists, _Dissection(order, part, queue, stack, runs))
    return order, runs[:count].copy()


def nearby_order(graph: Graph) -> np.ndarray:
    """The vertices, as int32, along a kind of space-filling curve.

    Renumbering a long graph in this order speeds up every search of it.
    """
    return dissect(graph)[0]
