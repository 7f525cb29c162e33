"""From the edges of a small graph to its lists of neighbours, and on to its blocks."""

from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import UNREACHED
from oocfar.engines.direct.room import (
    CURSOR,
    GRAPH,
    LAST_LIST,
    LOW,
    MEMBERS,
    NUMBER,
    PARENT,
    PLACE,
    QUEUE,
    ROW,
    STACK,
    STARTS,
    UNION,
)
from oocfar.engines.small import Subgraph
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put


class _DepthFirst(NamedTuple):
    """The state of the search for blocks. All of it starts as UNREACHED."""

    stack: np.ndarray
    """The vertices that are met, and not yet in a block."""
    number: np.ndarray
    """A vertex's place on the stack, which rises along every path from the root."""
    low: np.ndarray
    """The least number next to a vertex's subtree."""
    parent: np.ndarray
    cursor: np.ndarray
    """Where a vertex's next neighbour stands in `indices`."""


@hot
def list_neighbours(
    edges: np.ndarray, indptr: np.ndarray, indices: np.ndarray, room: np.ndarray
) -> int:
    """Fill the lists, in no order, without loops and repeats. Return their total length."""
    n, last_list = len(indptr) - 1, room[LAST_LIST]
    # A counting sort of the edges' ends. In the flat array, i ^ 1 is the other end of i.
    for i in range(edges.size):
        put(indptr, at(edges, i), at(indptr, at(edges, i)) + 1)
    for u in range(n):
        put(indptr, u + 1, at(indptr, u + 1) + at(indptr, u))
    for i in range(edges.size):
        u = at(edges, i)
        put(indptr, u, at(indptr, u) - 1)
        put(indices, at(indptr, u), at(edges, i ^ 1))
    # Close up the lists. A neighbour is overwritten by the next if this list has had it, or is u.
    kept = 0
    for u in range(n):
        start = at(indptr, u)
        put(indptr, u, kept)
        put(last_list, u, u)
        for k in range(start, at(indptr, u + 1)):
            v = at(indices, k)
            put(indices, kept, v)
            kept += at(last_list, v) != u
            put(last_list, v, u)
    put(indptr, n, kept)
    return kept


@inline
def _next_block(graph: Subgraph, search: _DepthFirst, u: int, height: int) -> tuple[int, int, int]:
    """Go on with Hopcroft and Tarjan's search from u, until it closes a block or leaves the root.

    `height` is that of the stack. Returns the vertex that the search then stands on, or -1 past
    the root, and the range of the stack that holds the rest of the block.
    """
    while True:
        if at(search.number, u) < 0:
            put(search.stack, height, u)
            put(search.number, u, height)
            put(search.low, u, height)
            put(search.cursor, u, at(graph.indptr, u))
            height += 1
        k = at(search.cursor, u)
        if k < at(graph.indptr, u + 1):
            put(search.cursor, u, k + 1)
            v = at(graph.indices, k)
            if at(search.number, v) < 0:
                put(search.parent, v, u)
                u = v
            else:
                put(search.low, u, min(at(search.low, u), at(search.number, v)))
        else:
            child, u = u, at(search.parent, u)
            if u < 0 or at(search.low, child) >= at(search.number, u):
                return u, at(search.number, child), height
            put(search.low, u, min(at(search.low, u), at(search.low, child)))


@inline
def _copy_block(graph: Subgraph, members: np.ndarray, place: np.ndarray, copy: Subgraph) -> int:
    """Fill the lists of `copy`, whose vertex i is `members[i]`. Return their total length."""
    first, stop = copy.first, copy.first + copy.size
    for i in range(first, stop):
        put(place, at(members, i), i)
    kept = at(copy.indptr, first)
    for i in range(first, stop):
        u = at(members, i)
        for k in range(at(graph.indptr, u), at(graph.indptr, u + 1)):
            put(copy.indices, kept, at(place, at(graph.indices, k)))
            kept += at(copy.indices, kept) >= 0
        put(copy.indptr, i + 1, kept)
    for i in range(first, stop):
        put(place, at(members, i), UNREACHED)
    return kept - at(copy.indptr, first)


@hot
def copy_blocks(
    n: int, offsets: np.ndarray, lists: np.ndarray, room: np.ndarray
) -> tuple[int, int]:
    """Copy the blocks side by side into the union. Return their number and their largest size.

    Cliques are left out, as they have f = 0. So are all blocks of fewer than four vertices.
    """
    zero = int(np.int64(0))  # A literal would compile a second copy of each step.
    row, queue, members, starts = room[ROW], room[QUEUE], room[MEMBERS], offsets[STARTS]
    graph = Subgraph(offsets[GRAPH], lists[GRAPH], zero, n, row, queue)
    search = _DepthFirst(room[STACK], room[NUMBER], room[LOW], room[PARENT], room[CURSOR])
    count = largest = 0
    for root in range(n):
        u, height = (root if at(search.number, root) < 0 else -1), zero
        while u >= 0:
            u, height, top = _next_block(graph, search, u, height)
            first, size = at(starts, count), top - height + 1
            if u < 0 or size < 4:
                continue
            put(search.stack, top, u)
            for i in range(size):
                put(members, first + i, at(search.stack, height + i))
            copy = Subgraph(offsets[UNION], lists[UNION], first, size, row, queue)
            if _copy_block(graph, members, room[PLACE], copy) < size * (size - 1):
                count, largest = count + 1, max(largest, size)
                put(starts, count, first + size)
    return count, largest
