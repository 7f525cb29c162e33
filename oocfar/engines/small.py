"""Blocks that need no engine: tiny ones in one table of bytes, and cycles in closed form.

Some best quadruple has two far-apart diagonals. Let (x,y) be the longer one, of length D, and
(v,w) the other. If f ≥ h, then D ≥ h, and the triangle inequality leaves few choices for v:

- v is *balanced*: |d(x,v) - d(y,v)| ≤ D - h. This is because the sum d(x,v) + d(y,w) is at most
  D + d(v,w) - h, and at least d(x,v) - d(y,v) + d(v,w). The same holds with x and y exchanged.
- One of v and w is *close*, and we call that one v: d(x,v) + d(y,v) - D ≤ D - h. This is because
  the two smaller sums total at most 2(D + d(v,w) - h), and d(v,w) ≤ D.
"""

from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import UNREACHED, bfs
from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import (
    BYTES,
    at,
    largest,
    load,
    lowest_bit,
    maximum,
    put,
    splat,
    store,
    to_bits,
)

TINY = 127
"""The most vertices of a tiny block. The sum of two of its distances fits in a byte."""
TABLES_SHAPE = (2, TINY + 1, TINY + 1)
"""Of the bytes that `search_tiny_blocks` needs: the distances, and which vertices are far."""


class Subgraph(NamedTuple):
    """The vertices `first:first + size` of a graph, with no edge to the others.

    `row` and `queue` are the buffers of a search. Between searches, `row` is all UNREACHED.
    """

    indptr: np.ndarray
    indices: np.ndarray
    first: int
    size: int
    row: np.ndarray
    queue: np.ndarray


@inline
def search_within(subgraph: Subgraph, source: int) -> int:
    """A breadth-first search that ends once it has reached `size` vertices. Counts them."""
    put(subgraph.row, source, 0)
    put(subgraph.queue, 0, source)
    head, tail = 0, 1
    while head < tail < subgraph.size:
        u = at(subgraph.queue, head)
        head += 1
        following = at(subgraph.row, u) + 1
        for k in range(at(subgraph.indptr, u), at(subgraph.indptr, u + 1)):
            v = at(subgraph.indices, k)
            if at(subgraph.row, v) < 0:
                put(subgraph.row, v, following)
                put(subgraph.queue, tail, v)
                tail += 1
    return tail


@inline
def fill_table(block: Subgraph, d: np.ndarray) -> int:
    """Write all distances to `d`. Return the diameter, or -1 if the vertices are not connected.

    A row's last vector is filled up with copies of the last vertex, which change no maximum.
    """
    diameter, last = 0, block.first + block.size - 1
    columns = min(d.shape[1], (block.size + BYTES - 1) // BYTES * BYTES)
    for x in range(block.size):
        reached = search_within(block, block.first + x)
        farthest = at(block.row, at(block.queue, reached - 1))
        diameter = max(diameter, farthest) if reached == block.size else -1
        distance = 0
        for y in range(columns):
            v = min(block.first + y, last)
            distance = at(block.row, v) if y < block.size else distance
            put(d, x * d.shape[1] + y, distance)
            put(block.row, v, UNREACHED)
    return diameter


@inline
def _mark_far(block: Subgraph, d: np.ndarray, far: np.ndarray) -> None:
    """Set `far[x, y]` to -1 if no neighbour of x is farther from y, and else to 0."""
    width = d.shape[1]
    for x in range(block.size):
        start, stop = at(block.indptr, block.first + x), at(block.indptr, block.first + x + 1)
        for y in range(0, block.size, BYTES):
            own, is_far = load(d, x * width + y), splat(d, -1)
            for k in range(start, stop):
                neighbour = at(block.indices, k) - block.first
                is_far = is_far & (load(d, neighbour * width + y) <= own)
            store(far, x * width + y, is_far)


@inline
def _test_diagonal(
    block: Subgraph, d: np.ndarray, diagonal: tuple[int, int], h: int, found: np.ndarray
) -> int:
    """Try the diagonal (x,y) with each balanced and close v, and every w. Return the new h."""
    (x, y), n, width = diagonal, block.size, d.shape[1]
    length = at(d, x * width + y)
    for first in range(0, n, BYTES):
        a, b, slack = load(d, x * width + first), load(d, y * width + first), splat(d, length - h)
        is_balanced = maximum(a - b, b - a) <= slack
        is_close = a + b - splat(d, length) <= slack
        thirds = to_bits(is_balanced & is_close) & ((1 << min(n - first, BYTES)) - 1)
        while thirds:
            v = first + lowest_bit(thirds)
            thirds &= thirds - 1
            p, q = splat(d, at(d, x * width + v) - length), splat(d, at(d, y * width + v) - length)
            for w in range(0, n, BYTES):
                sides = maximum(p + load(d, y * width + w), q + load(d, x * width + w))
                f = load(d, v * width + w) - sides
                if to_bits(f >= splat(d, h)):
                    top = largest(f)
                    put(found, 0, block.first + x)
                    put(found, 1, block.first + y)
                    put(found, 2, block.first + v)
                    put(found, 3, block.first + w + lowest_bit(to_bits(f == splat(d, top))))
                    h = top + 1
    return h


@hot
def search_tiny_blocks(
    union: Subgraph, starts: np.ndarray, h: int, tables: np.ndarray, found: np.ndarray
) -> tuple[int, int]:
    """Try the far-apart pairs of each tiny block by falling length. A block has f ≤ n/2.

    Block i is the vertices `starts[i]:starts[i + 1]` of `union`. Any graph of up to 64 vertices
    can stand for a block, since its distances are no longer than those of a tiny block.

    Returns the new h, and what `fill_table` gave for the last block that was searched. If h has
    risen, `found` holds a quadruple with f = h - 1.
    """
    d, far, width, diameter = tables[0], tables[1], tables.shape[2], 0
    for i in range(len(starts) - 1):
        base, n = at(starts, i), at(starts, i + 1) - at(starts, i)
        if not 2 * h <= n <= TINY:
            continue
        block = Subgraph(union.indptr, union.indices, base, n, union.row, union.queue)
        length = diameter = fill_table(block, d)
        _mark_far(block, d, far)
        while length >= h:
            for x in range(n):
                for first in range(0, x, BYTES):
                    place = x * width + first
                    ends = to_bits(load(far, place) & (load(d, place) == splat(d, length)))
                    while ends and length >= h:
                        y = first + lowest_bit(ends)
                        ends &= ends - 1
                        if y < x and at(far, y * width + x):
                            h = _test_diagonal(block, d, (x, y), h, found)
            length -= 1
    return h, diameter


def best_of_tiny(union: Graph, starts: np.ndarray, h: int) -> tuple[int, np.ndarray]:
    """The best quadruple with f ≥ h in the tiny blocks that begin at `starts`, or else f = 0."""
    row, queue = np.full((2, union.n), UNREACHED, np.int32)
    whole = Subgraph(union.indptr, union.indices, 0, union.n, row, queue)
    found = np.zeros(4, np.int64)
    risen, _ = search_tiny_blocks(whole, starts, h, np.empty(TABLES_SHAPE, np.int8), found)
    return risen - 1 if risen > h else 0, found


def best_of_cycle(cycle: Graph) -> tuple[int, list[int]]:
    """On 4p + q vertices f is 2p, less 1 if q = 1, at four vertices spaced as evenly as can be."""
    n, (p, q) = cycle.n, divmod(cycle.n, 4)
    depth = bfs(cycle, 0)
    # Number the vertices around the cycle, from 0 toward a vertex that lies p steps from it.
    on_first_half = bfs(cycle, int(np.argmax(depth == p))) == np.abs(depth - p)
    position = np.where(on_first_half, depth, n - depth)
    places = (0, p, n // 2, 3 * p + max(0, q - 1))
    return 2 * p - (q == 1), [int(np.argmax(position == place)) for place in places]
