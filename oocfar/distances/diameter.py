"""The diameter, where a few searches settle it.

Call v open while it may end a path longer than the longest one known. Both ends of such a path are
open, so a search from c closes each v with d(c,v) + max over open w of d(c,w) no longer than that.
Searches alternate between a central vertex and the open one farthest from it. What they leave
open is searched in batches, from the outside in, until no two of the rest can be far enough apart.
"""

from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import search
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import SHORT
from oocfar.graph.csr import Graph, Lists
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.run import Run, Stopped
from oocfar.runtime.simd import at, put

EFFORT = 1 << 28
"""The entries of neighbour lists that plain searches may scan, and likewise batched ones."""
SMALL = 1 << 16
"""In a short graph with fewer vertices, a batch costs only a few plain searches."""


class _Vertices(NamedTuple):
    row: np.ndarray
    queue: np.ndarray
    lower: np.ndarray
    """A lower bound on each eccentricity, or -1 in a component that is not yet searched."""
    is_open: np.ndarray
    depth: np.ndarray
    """The distances from the source of least eccentricity so far, in each component."""


@inline
def _close(vertices: _Vertices, size: int, longest: int) -> int:
    """Close what the last search, which reached `size` vertices, allows. Count those left open."""
    row, queue, lower, is_open, _ = vertices
    ecc, reach, left = at(row, at(queue, size - 1)), 0, 0
    put(is_open, at(queue, 0), 0)
    for i in range(size):
        reach = max(reach, at(row, at(queue, i)) * at(is_open, at(queue, i)))
    for i in range(size):
        v = at(queue, i)
        d = at(row, v)
        put(lower, v, max(at(lower, v), d, ecc - d))
        put(is_open, v, at(is_open, v) & (min(d + reach, size - 1) > longest))
        left += at(is_open, v)
    return left


@inline
def _next_source(graph: Lists, vertices: _Vertices, size: int, central: bool) -> int:
    """The most central vertex, or else the farthest open one. This clears the row."""
    source, least = 0, 1 << 62
    for i in range(size):
        v = at(vertices.queue, i)
        key = -at(vertices.row, v) * at(vertices.is_open, v)
        if central:
            key = (at(vertices.lower, v) << 31) - at(graph.indptr, v + 1) + at(graph.indptr, v)
        if key < least:
            source, least = v, key
        put(vertices.row, v, -1)
    return source


@hot
def _bound(graph: Lists, vertices: _Vertices, searches: int) -> int:
    """Return the longest distance found, with so many searches at most in each component."""
    (row, queue, lower, is_open, depth), longest = vertices, 0
    few = 4 if len(row) < SMALL else 8
    for start in range(len(row)):
        source, turn, left, radius = start, 0, 2 * (at(lower, start) < 0), len(row)
        while left > 1 and turn < (searches if longest > SHORT else min(searches, few)):
            size = search(graph.indptr, graph.indices, source, row, queue)
            ecc, central = at(row, at(queue, size - 1)), turn % 3 == 2
            for i in range(size if ecc < radius else 0):
                put(depth, at(queue, i), at(row, at(queue, i)))
            longest, radius = max(longest, ecc), min(radius, ecc)
            left = _close(vertices, size, longest)
            source = _next_source(graph, vertices, size, central)
            put(lower, at(queue, 0), ecc + 1)  # So that it is not taken for the centre again.
            put(is_open, source, at(is_open, source) & (left > 1 or central))
            turn += 1
    return longest


def diameter(run: Run, graph: Graph) -> int | None:
    """The largest distance within a component, or None if it is not found in good time."""
    size = graph.n + len(graph.indices) + 1
    if graph.spilled is not None or not run.budget.allows(20 * graph.n):
        return None
    run.report("diameter")
    row, queue, lower, depth = np.full((4, graph.n), -1, np.int32)
    is_open = np.ones(graph.n, np.int8)
    searches = min(max(3, EFFORT // size), max(60, EFFORT // size // 16))
    longest = _bound(graph.lists, _Vertices(row, queue, lower, is_open, depth), searches)
    left = np.flatnonzero(is_open & (2 * depth > longest))
    if len(left) == 0 or np.count_nonzero(is_open) < 2:
        return longest
    left = left[np.argsort(-depth[left], kind="stable")]
    batches = range(0, len(left), Planes.width)
    open_ones = min(int(np.count_nonzero(is_open)), 8 * len(left))  # The shallow ones cost less.
    work = -(-open_ones // Planes.width) * size * max(1, longest // 8)
    if work > EFFORT or not run.budget.allows(Planes.memory(graph, 2 * longest)):
        return None
    searcher = Planes(graph, 2 * longest)
    for start in batches:
        if 2 * depth[left[start]] <= longest:
            break
        try:
            run.step("diameter", start, len(left))
        except Stopped:
            return None
        searcher.search(left[start : start + Planes.width])
        longest = max(longest, searcher.depth)
    return longest
