"""Orders of the vertices in which many runs of consecutive ones have few neighbours outside.

The vertices are eliminated one by one. The eliminated ones form *parts*, which are connected, and a
part's *boundary* is its neighbours. Eliminating v joins it with the parts next to it, and v becomes
their parent. That gives a forest, whose subtrees are the parts. It only steers the search for
regions: any other forest would be as sound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oocfar.graph.csr import Graph, Lists
from oocfar.graph.forest import find_root
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put

WIDEST = 64
"""The largest boundary of a part."""
ROOM = 12
"""The entries of all boundaries together, for each vertex."""
BYTES_PER_VERTEX = 4 * ROOM + 64

_CORE, _UNKNOWN = -1, -1


class Forest(NamedTuple):
    """`order` lists the eliminated vertices. `order[i]` has the subtree `order[first[i]:i + 1]`."""

    order: np.ndarray
    first: np.ndarray


class _State(NamedTuple):
    link: np.ndarray
    """Union-find over the eliminated vertices, whose roots are the latest. `_CORE` for others."""
    parent: np.ndarray
    degree: np.ndarray
    """The size of the boundary that eliminating v would give, where it is known."""
    start: np.ndarray
    """Where in `boundaries` that of an eliminated vertex starts."""
    boundaries: np.ndarray
    marks: np.ndarray
    eliminated: np.ndarray
    counts: np.ndarray
    """The vertices eliminated, the entries of `boundaries` in use, and the latest mark."""


@inline
def _join(graph: Lists, link: np.ndarray, parent: np.ndarray, v: int) -> None:
    """Make v the root of the parts next to it."""
    put(link, v, v)
    for k in range(at(graph.indptr, v), at(graph.indptr, v + 1)):
        if at(link, at(graph.indices, k)) != _CORE:
            root = find_root(link, at(graph.indices, k))
            link[root] = parent[root] = v
    parent[v] = _CORE


@inline
def _list_boundary(graph: Lists, state: _State, v: int) -> int:
    """Write the boundary that v would get after those in use. Count it, up to `WIDEST` + 1."""
    state.counts[2] += 1
    mark, used, count = state.counts[2], state.counts[1], 0
    put(state.marks, v, mark)
    for k in range(at(graph.indptr, v), at(graph.indptr, v + 1)):
        u = at(graph.indices, k)
        part = at(state.link, u) != _CORE
        u = find_root(state.link, u) if part else u
        if at(state.marks, u) == mark:
            continue
        put(state.marks, u, mark)
        put(state.boundaries, used + count, u)
        count += not part
        for j in range(at(state.degree, u) if part else 0):
            w = at(state.boundaries, at(state.start, u) + j)
            put(state.boundaries, used + count, w)
            count += at(state.marks, w) != mark
            put(state.marks, w, mark)
        if count > WIDEST:
            return WIDEST + 1
    return count


@hot
def _round(graph: Lists, state: _State, core: np.ndarray, most: int) -> None:
    """Eliminate vertices of degree `most` at most, no two of which are in each other's boundary."""
    for v in core:
        if at(state.degree, v) == _UNKNOWN:
            put(state.degree, v, _list_boundary(graph, state, v))
    for v in core:
        used = state.counts[1]
        if not 0 <= at(state.degree, v) <= most or used + 4 * WIDEST > len(state.boundaries):
            continue
        count = _list_boundary(graph, state, v)
        for j in range(used, used + count):
            put(state.degree, at(state.boundaries, j), _UNKNOWN)
        _join(graph, state.link, state.parent, v)
        state.start[v], state.eliminated[state.counts[0]] = used, v
        state.counts[0] += 1
        state.counts[1] += count


@hot
def _add_up(eliminated: np.ndarray, parent: np.ndarray, sizes: np.ndarray) -> None:
    for v in eliminated:
        if parent[v] != _CORE:
            sizes[parent[v]] += sizes[v]


@hot
def _place(top_down: np.ndarray, parent: np.ndarray, sizes: np.ndarray, free: np.ndarray) -> None:
    """Give each subtree the next stretch within its parent's. The roots share the last `free`."""
    for v in top_down:
        free[v] = free[parent[v]]
        free[parent[v]] += sizes[v]


@hot
def _join_all(graph: Lists, order: np.ndarray, link: np.ndarray, parent: np.ndarray) -> None:
    for v in order:
        _join(graph, link, parent, v)


def by_layers(graph: Graph, depth: np.ndarray) -> Forest:
    """Eliminate from the outside in. That suits strips, whose parts then have one open end."""
    link, parent = np.full((2, graph.n), _CORE, np.int32)
    eliminated = np.argsort(-depth, kind="stable").astype(np.int32)
    _join_all(graph.lists, eliminated, link, parent)
    return _forest(eliminated, parent, eliminated)


def by_degree(graph: Graph, step: Callable[[], object]) -> Forest:
    """Eliminate by least degree, as a sparse Cholesky factorisation does.

    It stops where boundaries get too large, which leaves the graph's core out of the forest.
    """
    n = graph.n
    link, parent, degree = np.full((3, n), -1, np.int32)
    start, marks = np.zeros((2, n), np.int64)
    boundaries, eliminated = np.zeros(ROOM * n + 8 * WIDEST, np.int32), np.empty(n, np.int32)
    counts = np.zeros(3, np.int64)
    state = _State(link, parent, degree, start, boundaries, marks, eliminated, counts)
    core, most = np.random.default_rng(0).permutation(n).astype(np.int32), 2
    while len(core):
        step()
        _round(graph.lists, state, core, most)
        before, core = len(core), core[link[core] == _CORE]
        if most == WIDEST and len(core) == before:
            break
        if 32 * (before - len(core)) < before:
            most = min(WIDEST, most + 1 + most // 8)
    eliminated = eliminated[: counts[0]]
    last_neighbours = np.maximum.reduceat(boundaries[: counts[1] + 1], start[eliminated])
    return _forest(eliminated, parent, last_neighbours)


def _forest(eliminated: np.ndarray, parent: np.ndarray, keys: np.ndarray) -> Forest:
    """Put the subtrees in postorder, with siblings sorted by their `keys`."""
    n = len(parent)
    sizes, free, when = np.ones(n, np.int64), np.zeros(n + 1, np.int64), np.full(n + 1, n)
    _add_up(eliminated, parent, sizes)
    when[eliminated] = np.arange(len(eliminated))  # The last entry stands for the core.
    top_down = eliminated[np.lexsort((keys, -when[parent[eliminated]]))]
    _place(top_down, parent, sizes, free)
    last = free[top_down]  # Its children have taken all of a subtree's stretch but that place.
    order, first = np.empty((2, len(eliminated)), np.int32)
    order[last], first[last] = top_down, last + 1 - sizes[top_down]
    return Forest(order, first)
