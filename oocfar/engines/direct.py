"""δ of a small graph in RAM, without a run.

A run, with its budget, its store and its steps, costs a millisecond, and a molecule takes
microseconds. Here four kernels list the neighbours, search the tiny blocks, find the diameter and
recheck the witness. A larger block gets a table. The kernels cut what they work in from a few
arrays, which are quicker to pass than named structures.
"""

from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import UNREACHED, search
from oocfar.engines.small import TABLES, TINY, Part, best_in_block, spread
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put

MOST_VERTICES, MOST_EDGES = 1 << 13, 1 << 18
LARGEST_BLOCK = TINY
"""Beyond these, a graph gets a run. Within them, nothing takes long, or more than `MOST_BYTES`."""
MOST_BYTES = 16 << 20
TREE_LIKE = 1.1
"""With more edges than this for each vertex, a large graph is taken to have a large block."""


class Answer(NamedTuple):
    delta: float
    witness: list[int] | None
    edges: int
    """Without loops and repeated edges."""
    diameter: int
    engine: str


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


_ROW, _QUEUE, _MARK, _LOWER, _UPPER, _LISTED, _PLACE, _STACK = range(8)
_ROWS = _STACK + len(_DepthFirst._fields)
"""The rows of the array `room`, which start as UNREACHED."""


@hot
def _list_neighbours(
    edges: np.ndarray, indptr: np.ndarray, indices: np.ndarray, room: np.ndarray
) -> int:
    """Fill the lists, in no order, without loops and repeats. Return their total length."""
    n, mark = len(indptr) - 1, room[_MARK]
    for i in range(edges.size):
        put(indptr, at(edges, i), at(indptr, at(edges, i)) + 1)
    for u in range(n):
        put(indptr, u + 1, at(indptr, u + 1) + at(indptr, u))
    for i in range(edges.size):
        u = at(edges, i)
        put(indptr, u, at(indptr, u) - 1)
        put(indices, at(indptr, u), at(edges, i ^ 1))
    kept = 0
    for u in range(n):
        start = at(indptr, u)
        put(indptr, u, kept)
        put(mark, u, u)
        for k in range(start, at(indptr, u + 1)):
            v = at(indices, k)
            put(indices, kept, v)
            kept += at(mark, v) != u
            put(mark, v, u)
    put(indptr, n, kept)
    return kept


@inline
def _next_block(graph: Part, search: _DepthFirst, u: int, height: int) -> tuple[int, int, int]:
    """Go on with Hopcroft and Tarjan's search from u, until it closes a block or leaves the root.

    Returns the vertex that it then stands on, and the range of the stack that holds the rest of
    the block.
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
def _copy_block(graph: Part, members: np.ndarray, place: np.ndarray, block: Part) -> int:
    """Fill the lists of `block`, whose vertex i is `members[i]`. Return their total length."""
    for i in range(block.size):
        put(place, at(members, i), i)
    kept = 0
    for i in range(block.size):
        u = at(members, i)
        for k in range(at(graph.indptr, u), at(graph.indptr, u + 1)):
            put(block.indices, kept, at(place, at(graph.indices, k)))
            kept += at(block.indices, kept) >= 0
        put(block.indptr, i + 1, kept)
    for i in range(block.size):
        put(place, at(members, i), UNREACHED)
    return kept


@hot
def _search_blocks(
    indptrs: np.ndarray, lists: np.ndarray, room: np.ndarray, tables: np.ndarray, found: np.ndarray
) -> tuple[int, int]:
    """The best f of the tiny blocks, or -1 if a block is too large, and the length of `listed`.

    That row gets the size and then the vertices of each other block. The second half of `indptrs`
    and `lists` holds one block at a time. A block of n vertices has f ≤ n/2, and a clique has 0.
    """
    zero = int(np.int64(0))  # A literal would compile a second copy of each step.
    row, queue, listed = room[_ROW], room[_QUEUE], room[_LISTED]
    graph = Part(indptrs[0], lists[0], zero, indptrs.shape[1] - 1, row, queue)
    search = _DepthFirst(
        room[_STACK], room[_STACK + 1], room[_STACK + 2], room[_STACK + 3], room[_STACK + 4]
    )
    h, length = zero + 1, zero
    for root in range(graph.size):
        u, height = (root if at(search.number, root) < 0 else -1), zero
        while u >= 0:
            u, height, top = _next_block(graph, search, u, height)
            size = top - height + 1
            if size > LARGEST_BLOCK:
                return -1, 0
            if u < 0 or size < max(4, 2 * h):
                continue
            put(search.stack, top, u)
            members = search.stack[height:]
            block = Part(indptrs[1], lists[1], zero, size, row, queue)
            if _copy_block(graph, members, room[_PLACE], block) == size * (size - 1):
                continue
            if size > TINY:
                put(listed, length, size)
                for i in range(size):
                    put(listed, length + 1 + i, at(members, i))
                length += size + 1
                continue
            before, h = h, best_in_block(block, h, tables, found)
            for i in range(4 if h > before else 0):
                put(found, i, at(members, at(found, i)))
    return h - 1, length


@hot
def _diameter(indptr: np.ndarray, indices: np.ndarray, room: np.ndarray, found: np.ndarray) -> int:
    """The largest eccentricity. Also puts four connected vertices in `found`, if it has none.

    A search from c bounds the eccentricity of each v by d(c,v) + ecc(c). Searches alternate between
    the vertex with the highest such bound and a central one, until no bound exceeds what is known.
    """
    row, queue, lower, upper = room[_ROW], room[_QUEUE], room[_LOWER], room[_UPPER]
    n, longest = len(indptr) - 1, 0
    for root in range(n):
        source, size, to_centre = (root if at(lower, root) < 0 else -1), n, False
        while source >= 0:
            size = spread(Part(indptr, indices, int(np.int64(0)), size, row, queue), source)
            eccentricity = at(row, at(queue, size - 1))
            longest = max(longest, eccentricity)
            for i in range(4 if size >= 4 and at(found, 0) == at(found, 1) else 0):
                put(found, i, at(queue, i))
            remote, highest, central, lowest = -1, longest, -1, size
            for i in range(size):
                v = at(queue, i)
                d = at(row, v)
                least = max(at(lower, v), max(d, eccentricity - d))
                most = min(size if source == root else at(upper, v), d + eccentricity)
                put(row, v, UNREACHED)
                put(lower, v, least)
                put(upper, v, most)
                if most > highest:
                    remote, highest = v, most
                if least < min(lowest, most):
                    central, lowest = v, least
            source = central if to_centre and remote >= 0 else remote
            to_centre = not to_centre
    return longest


@hot
def _plain_value(
    indptr: np.ndarray, indices: np.ndarray, room: np.ndarray, four: np.ndarray
) -> int:
    """f of a, b, c and d by plain BFS and the definition, or -1 if they are not connected."""
    row = room[_ROW]
    ab_cd = ac_bd = ad_bc = 0
    for i in range(3):
        search(indptr, indices, at(four, i), row, room[_QUEUE])
        to_b, to_c, to_d = at(row, at(four, 1)), at(row, at(four, 2)), at(row, at(four, 3))
        if min(to_b, min(to_c, to_d)) < 0:
            return -1
        if i == 0:
            ab_cd, ac_bd, ad_bc = to_b, to_c, to_d
        elif i == 1:
            ac_bd, ad_bc = ac_bd + to_d, ad_bc + to_c
        else:
            ab_cd += to_d
        for v in range(len(indptr) - 1):
            put(row, v, UNREACHED)
    most, least = max(ab_cd, max(ac_bd, ad_bc)), min(ab_cd, min(ac_bd, ad_bc))
    return most - (ab_cd + ac_bd + ad_bc - most - least)


def solve_directly(n: int, edges: np.ndarray) -> Answer | None:
    """The answer for (m, 2) int32 `edges` among n vertices, or None if the graph needs a run."""
    if n > MOST_VERTICES or len(edges) > MOST_EDGES:
        return None
    indptrs, lists = np.zeros((2, n + 1), np.int64), np.empty((2, edges.size + 1), np.int32)
    room, found = np.empty((_ROWS, n + n // TINY * 2 + 2), np.int32), np.zeros(4, np.int64)
    room.fill(UNREACHED)
    indptr, indices = indptrs[0], lists[0]
    entries = _list_neighbours(edges, indptr, indices, room)
    if n > LARGEST_BLOCK and entries > 2 * TREE_LIKE * n:
        return None
    best, length = _search_blocks(indptrs, lists, room, np.empty(TABLES, np.int8), found)
    if best < 0:
        return None
    diameter, four = _diameter(indptr, indices, room, found), found.tolist()
    witness = None if four[0] == four[1] else four
    if witness and (value := _plain_value(indptr, indices, room, found)) != best:
        raise AssertionError(f"the witness has δ = {value / 2} by plain BFS, not {best / 2}")
    return Answer(best / 2, witness, entries // 2, diameter, "dense" if length else "brute")
