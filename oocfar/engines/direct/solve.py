"""δ of a small graph in RAM, without a run.

A run, with its budget, its store and its steps, costs half a millisecond, and a molecule takes
microseconds. Here a few kernels list the neighbours, copy out the blocks, search the tiny ones,
find the diameter and recheck the witness. A larger block gets a table.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from oocfar.distances.bfs import bfs
from oocfar.engines.direct.blocks import copy_blocks, list_neighbours
from oocfar.engines.direct.room import MEMBERS, QUEUE, ROW, STARTS, UNION, Arrays, arrays_for
from oocfar.engines.direct.searches import diameter_of, plain_value
from oocfar.engines.small import (
    TABLES_SHAPE,
    TINY,
    Subgraph,
    best_of_cycle,
    fill_table,
    search_tiny_blocks,
)
from oocfar.graph.csr import Graph
from oocfar.runtime.budget import Budget
from oocfar.runtime.jit import hot

MOST_VERTICES, MOST_EDGES = 1 << 13, 1 << 18
LARGEST_BLOCK = 600
"""Beyond these, a graph gets a run. Within them, nothing takes long, or more than `MOST_BYTES`."""
MOST_BYTES = 16 << 20
BYTES_PER_PAIR = 16
"""What the table of a block takes while it is made."""
FEW = 24
"""A connected graph of up to this many vertices goes into one table, whatever its blocks."""
TREE_LIKE = 1.1
"""With more edges than this for each vertex, a large graph is taken to have a large block."""
LONG_VERTICES, LONG_DEPTH, LONG_DEGREE = 2500, 16, 8
"""A table beats the other engines up to this larger size, if some vertex lies this far from the
one of highest degree, and the mean degree is no higher than this."""


class Answer(NamedTuple):
    delta: float
    witness: list[int] | None
    edges: int
    """Without loops and repeated edges."""
    diameter: int
    engine: str


class _Best(NamedTuple):
    f: int
    witness: np.ndarray
    """It is *blank*, one vertex four times, if no four vertices are connected."""
    diameter: int
    engine: str


@hot
def _distances(block: Subgraph, d: np.ndarray) -> None:
    """`fill_table`, for a call from Python."""
    fill_table(block, d)


def _best_of_one(block: Subgraph, h: int) -> tuple[int, ArrayLike]:
    """The best quadruple with f ≥ h, if there is one, counted from the block's first vertex."""
    from oocfar.engines.dense.search import central_first
    from oocfar.engines.dense.table import best_in, table_of

    indptr = block.indptr[block.first : block.first + block.size + 1]
    if indptr[-1] - indptr[0] == 2 * block.size:  # As many edges as vertices: a cycle.
        indices = block.indices[indptr[0] : indptr[-1]] - block.first
        return best_of_cycle(Graph(indptr - indptr[0], indices))
    d = np.empty((block.size, block.size), np.int16)
    _distances(block, d)
    order = central_first(d)
    f, four = best_in(table_of(d.take(order, axis=0).take(order, axis=1)), h)
    return f, order[four]


def _search_larger_blocks(union: Subgraph, starts: np.ndarray, h: int, found: np.ndarray) -> int:
    """Like `search_tiny_blocks`, for the blocks that are not tiny."""
    for first, stop in itertools.pairwise(starts.tolist()):
        if stop - first > TINY:
            f, four = _best_of_one(union._replace(first=first, size=stop - first), h)
            if f >= h:
                h, found[:] = f + 1, np.add(four, first)
    return h


def _block_limit(graph: Graph, memory: int | None) -> int:
    """The size up to which this graph's blocks get a table, or 0 if it likely has a larger one."""
    if graph.n <= LONG_VERTICES and 2 * graph.m <= LONG_DEGREE * graph.n:
        depth = bfs(graph, int(np.diff(graph.indptr).argmax())).max()
        if depth >= LONG_DEPTH and Budget(memory).allows(BYTES_PER_PAIR * graph.n**2):
            return graph.n
    return LARGEST_BLOCK if graph.m <= TREE_LIKE * graph.n else 0


def _in_one_table(arrays: Arrays, n: int) -> _Best | None:
    """A few vertices are not worth splitting into blocks. None if they are not connected."""
    whole = Subgraph(arrays.indptr, arrays.indices, 0, n, arrays.room[ROW], arrays.room[QUEUE])
    starts, witness = np.array((0, n), np.int64), np.arange(4, dtype=np.int64)
    h, diameter = search_tiny_blocks(whole, starts, 1, np.empty(TABLES_SHAPE, np.int8), witness)
    return None if diameter < 0 else _Best(h - 1, witness, diameter, "brute")


def _block_by_block(arrays: Arrays, n: int, memory: int | None) -> _Best | None:
    """None if a block is too large."""
    indptr, indices, offsets, lists, room = arrays
    arcs, limit = indptr.item(n), LARGEST_BLOCK
    if n > LARGEST_BLOCK and arcs >= 2 * n:  # With fewer edges it is nearly a forest.
        limit = _block_limit(Graph(indptr, indices[:arcs]), memory)
        if not limit:
            return None
    count, largest = copy_blocks(n, offsets, lists, room)
    if largest > limit:
        return None
    h, witness = 1, np.zeros(4, np.int64)
    if count:
        union = Subgraph(offsets[UNION], lists[UNION], 0, n, room[ROW], room[QUEUE])
        starts = offsets[STARTS, : count + 1]
        h, _ = search_tiny_blocks(union, starts, h, np.empty(TABLES_SHAPE, np.int8), witness)
        if largest > TINY:
            h = _search_larger_blocks(union, starts, h, witness)
        witness[:] = room[MEMBERS].take(witness)
    diameter = diameter_of(indptr, indices, room, witness)
    return _Best(h - 1, witness, diameter, "dense" if largest > TINY else "brute")


def _rechecked_witness(arrays: Arrays, best: _Best) -> list[int] | None:
    witness = best.witness.tolist()
    if witness[0] == witness[1]:
        return None
    value = plain_value(arrays.indptr, arrays.indices, arrays.room, best.witness)
    if value != best.f:
        raise AssertionError(f"the witness has δ = {value / 2} by plain BFS, not {best.f / 2}")
    return witness


def solve_directly(n: int, edges: np.ndarray, memory: int | None = None) -> Answer | None:
    """The answer for (m, 2) int32 `edges` among n vertices, or None if the graph needs a run."""
    if n > MOST_VERTICES or len(edges) > MOST_EDGES:
        return None
    arrays = arrays_for(n, edges)
    arcs = list_neighbours(edges, arrays.indptr, arrays.indices, arrays.room)
    best = _in_one_table(arrays, n) if 4 <= n <= FEW else None
    if best is None:
        best = _block_by_block(arrays, n, memory)
    if best is None:
        return None
    witness = _rechecked_witness(arrays, best)
    return Answer(best.f / 2, witness, arcs // 2, best.diameter, best.engine)
