"""δ of a small graph in RAM, without a run.

A run, with its budget, its store and its steps, costs half a millisecond, and a molecule takes
microseconds. Here a few kernels list the neighbours, copy out the blocks, search the tiny ones,
find the diameter and recheck the witness. A larger block gets a table. The kernels cut what they
work in from a few arrays, which are quicker to make and to pass than many.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from oocfar.distances.bfs import UNREACHED, bfs, search
from oocfar.engines.small import (
    TABLES,
    TINY,
    Part,
    best_of_blocks,
    best_of_cycle,
    fill_table,
    spread,
)
from oocfar.graph.csr import Graph
from oocfar.runtime.budget import Budget
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put

MOST_VERTICES, MOST_EDGES = 1 << 13, 1 << 18
LARGEST_BLOCK = 600
"""Beyond these, a graph gets a run. Within them, nothing takes long, or more than `MOST_BYTES`."""
MOST_BYTES, _BYTES_PER_PAIR = 16 << 20, 16
FEW = 24
"""So many vertices go into one table, whatever their blocks."""
TREE_LIKE = 1.1
"""With more edges than this for each vertex, a large graph is taken to have a large block."""
LONG_VERTICES, LONG_DEPTH, LONG_DEGREE = 2500, 16, 8
"""Where paths are long and edges few, a table beats the other engines up to a larger size."""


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


_ROW, _QUEUE, _MARK, _LOWER, _UPPER, _MEMBERS, _PLACE, _STACK = range(8)
_ROWS = _STACK + len(_DepthFirst._fields)
"""The rows of the array `room`, which start as UNREACHED."""
_GRAPH, _UNION, _STARTS = range(3)
"""The rows of `offsets`, and the first two also of `lists`."""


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
def _copy_block(graph: Part, members: np.ndarray, place: np.ndarray, copy: Part) -> int:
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
def _copy_blocks(
    n: int, offsets: np.ndarray, lists: np.ndarray, room: np.ndarray
) -> tuple[int, int]:
    """Put the blocks side by side, as their union. Return their number and their largest size.

    Cliques are left out, as they have f = 0. Vertex i of the union is `room[_MEMBERS, i]`.
    """
    zero = int(np.int64(0))  # A literal would compile a second copy of each step.
    row, queue, members, starts = room[_ROW], room[_QUEUE], room[_MEMBERS], offsets[_STARTS]
    graph = Part(offsets[_GRAPH], lists[_GRAPH], zero, n, row, queue)
    search = _DepthFirst(
        room[_STACK], room[_STACK + 1], room[_STACK + 2], room[_STACK + 3], room[_STACK + 4]
    )
    count = most = 0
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
            copy = Part(offsets[_UNION], lists[_UNION], first, size, row, queue)
            if _copy_block(graph, members, room[_PLACE], copy) < size * (size - 1):
                count, most = count + 1, max(most, size)
                put(starts, count, first + size)
    return count, most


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


@hot
def _distances(block: Part, d: np.ndarray) -> None:
    fill_table(block, d)


def _best_of_one(block: Part, h: int) -> tuple[int, ArrayLike]:
    """The best quadruple with f ≥ h, if there is one, counted from the block's first vertex."""
    from oocfar.engines.dense.search import central_first
    from oocfar.engines.dense.table import best_in, table_of

    indptr = block.indptr[block.first : block.first + block.size + 1]
    if indptr[-1] - indptr[0] == 2 * block.size:
        indices = block.indices[indptr[0] : indptr[-1]] - block.first
        return best_of_cycle(Graph(indptr - indptr[0], indices))
    d = np.empty((block.size, block.size), np.int16)
    _distances(block, d)
    order = central_first(d)
    f, four = best_in(table_of(d.take(order, axis=0).take(order, axis=1)), h)
    return f, order[four]


def _best_of_larger(union: Part, starts: np.ndarray, h: int, found: np.ndarray) -> int:
    """Like `best_of_blocks`, for the blocks that are not tiny."""
    for first, stop in itertools.pairwise(starts.tolist()):
        if stop - first > TINY:
            f, four = _best_of_one(union._replace(first=first, size=stop - first), h)
            if f >= h:
                h, found[:] = f + 1, np.add(four, first)
    return h


def _largest_block(graph: Graph, memory: int | None) -> int:
    """How large a block of this graph may be, or 0 if it likely has a larger one."""
    if graph.n <= LONG_VERTICES and 2 * graph.m <= LONG_DEGREE * graph.n:
        depth = bfs(graph, int(np.diff(graph.indptr).argmax())).max()
        if depth >= LONG_DEPTH and Budget(memory).allows(_BYTES_PER_PAIR * graph.n**2):
            return graph.n
    return LARGEST_BLOCK if graph.m <= TREE_LIKE * graph.n else 0


class _Work(NamedTuple):
    """A graph, and the arrays in which it is solved."""

    indptr: np.ndarray
    indices: np.ndarray
    offsets: np.ndarray
    lists: np.ndarray
    room: np.ndarray


_Found = tuple[int, np.ndarray, int, str]
"""The best f, its quadruple or else one vertex four times, the diameter and the engine."""


def _in_one_table(work: _Work, n: int) -> _Found | None:
    """A connected graph of a few vertices is not worth splitting into blocks."""
    whole = Part(work.indptr, work.indices, 0, n, work.room[_ROW], work.room[_QUEUE])
    starts, four = np.array((0, n), np.int64), np.arange(4, dtype=np.int64)
    h, diameter = best_of_blocks(whole, starts, 1, np.empty(TABLES, np.int8), four)
    return None if diameter < 0 else (h - 1, four, diameter, "brute")


def _block_by_block(work: _Work, n: int, memory: int | None) -> _Found | None:
    indptr, indices, offsets, lists, room = work
    entries, limit = indptr.item(n), LARGEST_BLOCK
    if n > LARGEST_BLOCK and entries >= 2 * n:  # With fewer edges it is nearly a forest.
        limit = _largest_block(Graph(indptr, indices[:entries]), memory)
        if not limit:
            return None
    count, most = _copy_blocks(n, offsets, lists, room)
    if most > limit:
        return None
    h, found = 1, np.zeros(4, np.int64)
    if count:
        union = Part(offsets[_UNION], lists[_UNION], 0, n, room[_ROW], room[_QUEUE])
        starts = offsets[_STARTS, : count + 1]
        h, _ = best_of_blocks(union, starts, h, np.empty(TABLES, np.int8), found)
        h = _best_of_larger(union, starts, h, found) if most > TINY else h
        found[:] = room[_MEMBERS].take(found)
    diameter = _diameter(indptr, indices, room, found)
    return h - 1, found, diameter, "dense" if most > TINY else "brute"


def solve_directly(n: int, edges: np.ndarray, memory: int | None = None) -> Answer | None:
    """The answer for (m, 2) int32 `edges` among n vertices, or None if the graph needs a run."""
    if n > MOST_VERTICES or len(edges) > MOST_EDGES:
        return None
    width = n + n // 3 + 2  # Each block of the union adds a cut vertex to three others or more.
    offsets, lists = np.zeros((3, width), np.int64), np.empty((2, edges.size + 1), np.int32)
    room = np.empty((_ROWS, width), np.int32)
    room.fill(UNREACHED)
    indptr, indices = offsets[_GRAPH, : n + 1], lists[_GRAPH]
    entries = _list_neighbours(edges, indptr, indices, room)
    work = _Work(indptr, indices, offsets, lists, room)
    found = _in_one_table(work, n) if 4 <= n <= FEW else None
    if not (found := found or _block_by_block(work, n, memory)):
        return None
    f, four, diameter, engine = found
    witness = four.tolist()
    if witness[0] == witness[1]:
        witness = None
    elif (value := _plain_value(indptr, indices, room, four)) != f:
        raise AssertionError(f"the witness has δ = {value / 2} by plain BFS, not {f / 2}")
    return Answer(f / 2, witness, entries // 2, diameter, engine)
