"""δ of a small graph in RAM, without a run.

A run, with its budget, its store and its steps, costs half a millisecond, and a molecule takes
microseconds. Here a few kernels list the neighbours, copy out the blocks, search the tiny ones,
find the diameter and recheck the witness. A larger block gets a table.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from oocfar.distances.bfs import UNREACHED, bfs
from oocfar.engines.direct.blocks import copy_blocks, list_neighbours
from oocfar.engines.direct.room import (
    GRAPH,
    MEMBERS,
    QUEUE,
    ROW,
    ROWS,
    STARTS,
    UNION,
)
from oocfar.engines.direct.searches import diameter_of, plain_value
from oocfar.engines.small import (
    TABLES,
    TINY,
    Part,
    best_of_blocks,
    best_of_cycle,
    fill_table,
)
from oocfar.graph.csr import Graph
from oocfar.runtime.budget import Budget
from oocfar.runtime.jit import hot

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
    whole = Part(work.indptr, work.indices, 0, n, work.room[ROW], work.room[QUEUE])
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
    count, most = copy_blocks(n, offsets, lists, room)
    if most > limit:
        return None
    h, found = 1, np.zeros(4, np.int64)
    if count:
        union = Part(offsets[UNION], lists[UNION], 0, n, room[ROW], room[QUEUE])
        starts = offsets[STARTS, : count + 1]
        h, _ = best_of_blocks(union, starts, h, np.empty(TABLES, np.int8), found)
        h = _best_of_larger(union, starts, h, found) if most > TINY else h
        found[:] = room[MEMBERS].take(found)
    diameter = diameter_of(indptr, indices, room, found)
    return h - 1, found, diameter, "dense" if most > TINY else "brute"


def solve_directly(n: int, edges: np.ndarray, memory: int | None = None) -> Answer | None:
    """The answer for (m, 2) int32 `edges` among n vertices, or None if the graph needs a run."""
    if n > MOST_VERTICES or len(edges) > MOST_EDGES:
        return None
    width = n + n // 3 + 2  # Each block of the union adds a cut vertex to three others or more.
    offsets, lists = np.zeros((3, width), np.int64), np.empty((2, edges.size + 1), np.int32)
    room = np.empty((ROWS, width), np.int32)
    room.fill(UNREACHED)
    indptr, indices = offsets[GRAPH, : n + 1], lists[GRAPH]
    entries = list_neighbours(edges, indptr, indices, room)
    work = _Work(indptr, indices, offsets, lists, room)
    found = _in_one_table(work, n) if 4 <= n <= FEW else None
    if not (found := found or _block_by_block(work, n, memory)):
        return None
    f, four, diameter, engine = found
    witness = four.tolist()
    if witness[0] == witness[1]:
        witness = None
    elif (value := plain_value(indptr, indices, room, four)) != f:
        raise AssertionError(f"the witness has δ = {value / 2} by plain BFS, not {f / 2}")
    return Answer(f / 2, witness, entries // 2, diameter, engine)
