"""Blocks that need no engine: tiny ones in one table of bytes, and cycles in closed form.

Some best quadruple has two far-apart diagonals. Let (x,y) be the longer one, of length D, and
(v,w) the other. If f ≥ h, then D ≥ h, and the triangle inequality leaves few choices for v:

- It is *balanced*: |d(x,v) - d(y,v)| ≤ D - h. For d(x,v) + d(y,w) ≥ d(x,v) - d(y,v) + d(v,w), and
  likewise with x and y exchanged.
- It is *close*: d(x,v) + d(y,v) - D ≤ 2(D - h). For the two smaller sums total at most
  2(D + d(v,w) - h), where d(v,w) ≤ D ≤ d(x,w) + d(y,w).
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
TABLES = (2, TINY + 1, TINY + 1)
"""The shape of the room that `best_in_block` needs."""


class Part(NamedTuple):
    """The vertices `first:first + size` of a graph, with no edge to the others.

    `row` and `queue` are the room for a search. Between searches, `row` is all UNREACHED.
    """

    indptr: np.ndarray
    indices: np.ndarray
    first: int
    size: int
    row: np.ndarray
    queue: np.ndarray


@inline
def spread(part: Part, source: int) -> int:
    """A breadth-first search that ends once it has reached `part.size` vertices. Counts them."""
    put(part.row, source, 0)
    put(part.queue, 0, source)
    head, tail = 0, 1
    while head < tail < part.size:
        u = at(part.queue, head)
        head += 1
        following = at(part.row, u) + 1
        for k in range(at(part.indptr, u), at(part.indptr, u + 1)):
            v = at(part.indices, k)
            if at(part.row, v) < 0:
                put(part.row, v, following)
                put(part.queue, tail, v)
                tail += 1
    return tail


@inline
def fill_table(block: Part, d: np.ndarray) -> int:
    """Write all distances of a connected part to `d`, and return the largest."""
    diameter = 0
    for x in range(block.size):
        spread(block, block.first + x)
        diameter = max(diameter, at(block.row, at(block.queue, block.size - 1)))
        for y in range(block.size):
            put(d, x * d.shape[1] + y, at(block.row, block.first + y))
            put(block.row, block.first + y, UNREACHED)
    return diameter


@inline
def _pad(d: np.ndarray, n: int) -> None:
    """Fill up each row's last vector with copies of the last vertex, which change no maximum."""
    for x in range(0, n * d.shape[1], d.shape[1]):
        for y in range(n, (n + BYTES - 1) & -BYTES):
            put(d, x + y, at(d, x + n - 1))


@inline
def _mark_far(block: Part, d: np.ndarray, far: np.ndarray) -> None:
    """Set `far[x, y]` to -1 if no neighbour of x is farther from y, and else to 0."""
    width = d.shape[1]
    for x in range(block.size):
        for y in range(0, block.size, BYTES):
            own, is_far = load(d, x * width + y), splat(d, -1)
            for k in range(
                at(block.indptr, block.first + x), at(block.indptr, block.first + x + 1)
            ):
                neighbour = at(block.indices, k) - block.first
                is_far = is_far & (load(d, neighbour * width + y) <= own)
            store(far, x * width + y, is_far)


@inline
def _complete(d: np.ndarray, n: int, diagonal: tuple[int, int], h: int, found: np.ndarray) -> int:
    """Try each balanced and close v with every w from its own vector on. Return the new h."""
    (x, y), width = diagonal, d.shape[1]
    length = at(d, x * width + y)
    for first in range(0, n, BYTES):
        a, b, slack = load(d, x * width + first), load(d, y * width + first), splat(d, length - h)
        is_balanced = maximum(a - b, b - a) <= slack
        is_close = a + b - splat(d, length) <= slack + slack
        thirds = to_bits(is_balanced & is_close) & ((1 << min(n - first, BYTES)) - 1)
        while thirds:
            v = first + lowest_bit(thirds)
            thirds &= thirds - 1
            p, q = splat(d, at(d, x * width + v) - length), splat(d, at(d, y * width + v) - length)
            for w in range(first, n, BYTES):
                sides = maximum(p + load(d, y * width + w), q + load(d, x * width + w))
                f = load(d, v * width + w) - sides
                if to_bits(f >= splat(d, h)):
                    top = largest(f)
                    put(found, 0, x)
                    put(found, 1, y)
                    put(found, 2, v)
                    put(found, 3, w + lowest_bit(to_bits(f == splat(d, top))))
                    h = top + 1
    return h


@inline
def best_in_block(block: Part, h: int, tables: np.ndarray, found: np.ndarray) -> int:
    """Try the far-apart pairs of a tiny block by falling length. Return the new h.

    If that has risen, `found` holds a quadruple with f = h - 1, counted from `block.first`.
    """
    d, far, width = tables[0], tables[1], tables.shape[2]
    length = fill_table(block, d)
    _pad(d, block.size)
    _mark_far(block, d, far)
    while length >= h:
        for x in range(block.size):
            for first in range(0, x, BYTES):
                place = x * width + first
                ends = to_bits(load(far, place) & (load(d, place) == splat(d, length)))
                while ends and length >= h:
                    y = first + lowest_bit(ends)
                    ends &= ends - 1
                    if y < x and at(far, y * width + x):
                        h = _complete(d, block.size, (x, y), h, found)
        length -= 1
    return h


@hot
def _best_of_each(
    union: Part, starts: np.ndarray, h: int, tables: np.ndarray, found: np.ndarray
) -> tuple[int, int]:
    """The best f ≥ h or else 0, and the first vertex of the block that has it."""
    best = home = 0
    for i in range(len(starts) - 1):
        first, size = at(starts, i), at(starts, i + 1) - at(starts, i)
        block = Part(union.indptr, union.indices, first, size, union.row, union.queue)
        risen = best_in_block(block, h, tables, found)
        if risen > h:
            best, home, h = risen - 1, first, risen
    return best, home


def whole(graph: Graph) -> Part:
    row, queue = np.full((2, graph.n), UNREACHED, np.int32)
    return Part(graph.indptr, graph.indices, 0, graph.n, row, queue)


def best_of_tiny(union: Graph, starts: np.ndarray, h: int) -> tuple[int, np.ndarray]:
    """The best quadruple with f ≥ h in the tiny blocks that begin at `starts`, or else f = 0."""
    found = np.zeros(4, np.int64)
    best, home = _best_of_each(whole(union), starts, h, np.empty(TABLES, np.int8), found)
    return best, found + home


def best_of_cycle(cycle: Graph) -> tuple[int, list[int]]:
    """On 4p + q vertices f is 2p, less 1 if q = 1, at four vertices spaced as evenly as can be."""
    n, (p, q) = cycle.n, divmod(cycle.n, 4)
    depth = bfs(cycle, 0)
    onward = bfs(cycle, int(np.argmax(depth == p))) == np.abs(depth - p)
    position = np.where(onward, depth, n - depth)
    places = (0, p, n // 2, 3 * p + max(0, q - 1))
    return 2 * p - (q == 1), [int(np.argmax(position == place)) for place in places]
