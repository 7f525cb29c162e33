"""Building a contraction hierarchy along a nested dissection.

Vertices are eliminated one by one. Each leaves weighted arcs to later vertices, so that for every
later t, d(u,t) is the least weight + d(head,t) over u's arcs.

An edge belongs to the run that holds its lesser end. A run's front is the vertices that its edges
touch and that are not eliminated, with their distances along those edges as a dense matrix. Two
halves merge by Floyd-Warshall steps on the vertices that they share. A vertex all of whose edges
lie in the run is then eliminated. Any path from it to a later vertex first meets the rest of the
front, so arcs to the front suffice. The arc to w is left out if a kept one, to z, is as good:
M[u,z] + M[z,w] ≤ M[u,w]. On grids and roads that leaves a handful.

Sums saturate, and the highest value stands for no path. Only a path past the diameter meets it.
"""

from typing import NamedTuple

import numpy as np

from oocfar.distances.nearby import LEAF
from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.run import Run
from oocfar.runtime.simd import (
    HIGHEST,
    at,
    lanes,
    largest,
    load,
    lowest_bit,
    minimum,
    put,
    select,
    splat,
    store,
    to_bits,
)
from oocfar.store.arrays import aligned

WORK = 1 << 32
"""The additions after which a kernel returns to Python."""
WORK_PER_VERTEX = 1 << 19
"""Beyond this, separators are too large for a hierarchy to pay."""

_RUN, _DEPTH, _RANK, _ARCS, _WIDEST, _STACK, _WORK = range(7)


class Arcs(NamedTuple):
    """The arcs of `vertices[r]`, the r-th to be eliminated, are `starts[r]:starts[r + 1]`."""

    vertices: np.ndarray
    starts: np.ndarray
    heads: np.ndarray
    weights: np.ndarray


@inline
def _front(
    indptr: np.ndarray, indices: np.ndarray, low: int, high: int, lists: np.ndarray, first: int,
    last: int, place: np.ndarray, front: np.ndarray,
) -> tuple[int, int, int]:  # fmt: skip
    """List a run's front, from its edges or its halves' `lists[first:last]`, and `place` each.

    First come the vertices to eliminate, then the other pivots. Return where each kind ends.
    """
    leaf, size = high - low <= LEAF, 0
    for u in range(low, high if leaf else low):
        put(lists, last, u)
        last += 1
        for k in range(at(indptr, u), at(indptr, u + 1)):
            put(lists, last, at(indices, k))
            last += at(indices, k) >= high
    for i in range(first, last):
        put(place, at(lists, i), -1)
    for i in range(first, last):
        v, kind = at(lists, i), -4
        if leaf or at(place, v) != -1:
            kind = -2 if v < high and at(indices, at(indptr, v)) >= low else -3
        put(place, v, kind)
    inner = pivots = 0
    for kind in range(-2, -5, -1):
        inner, pivots = pivots, size
        for i in range(first, last):
            if at(place, at(lists, i)) == kind:
                put(place, at(lists, i), size)
                put(front, size, at(lists, i))
                size += 1
    return inner, pivots, size


@inline
def _lower(matrix: np.ndarray, row: int, other: int, by: int, first: int, last: int) -> None:
    for j in range(first, last, lanes(matrix)):
        through = load(matrix, other + j) + splat(matrix, by)
        store(matrix, row + j, minimum(load(matrix, row + j), through))


@inline
def _close(matrix: np.ndarray, pivots: int, size: int, stride: int) -> None:
    """Floyd-Warshall on the pivots' rows. Other rows then need only a path's first pivot."""
    for k in range(pivots):
        for i in range(pivots):
            _lower(matrix, i * stride, k * stride, at(matrix, i * stride + k), 0, stride)
    via = size * stride
    for i in range(pivots, size):
        for j in range(0, stride, lanes(matrix)):
            store(matrix, via + j, splat(matrix, HIGHEST))
        for k in range(pivots):
            if at(matrix, i * stride + k) < at(matrix, via + k):
                _lower(matrix, via, k * stride, at(matrix, i * stride + k), 0, stride)
        _lower(matrix, i * stride, via, 0, 0, stride)


@inline
def _eliminate(
    matrix: np.ndarray, u: int, size: int, stride: int, front: np.ndarray, heads: np.ndarray,
    weights: np.ndarray, count: int,
) -> int:  # fmt: skip
    """Keep the arc to the nearest vertex that no kept arc serves, until all are served."""
    none, left, first = splat(matrix, HIGHEST), size * stride, u - u % lanes(matrix)
    for j in range(first, stride, lanes(matrix)):
        store(matrix, left + j, load(matrix, u * stride + j))
    for j in range(first, u + 1):
        put(matrix, left + j, largest(none))
    z, weight = u, largest(none)
    while True:
        nearest = none
        for j in range(first, stride, lanes(matrix)):
            d = load(matrix, left + j)
            d = select(load(matrix, z * stride + j) + splat(matrix, weight) <= d, none, d)
            store(matrix, left + j, d)
            nearest = minimum(nearest, d)
        weight, z = ~largest(~nearest), first
        if weight == largest(none):
            return count
        ties = 0
        while ties == 0:
            ties = to_bits(load(matrix, left + z) == splat(matrix, weight))
            z += lowest_bit(ties) if ties else lanes(matrix)
        put(heads, count, at(front, z))
        put(weights, count, weight)
        count += 1


@hot
def _contract(
    indptr: np.ndarray, indices: np.ndarray, runs: np.ndarray, state: np.ndarray,
    levels: np.ndarray, lists: np.ndarray, place: np.ndarray, front: np.ndarray, stack: np.ndarray,
    matrix: np.ndarray, vertices: np.ndarray, starts: np.ndarray, heads: np.ndarray,
    weights: np.ndarray,
) -> None:  # fmt: skip
    """Take runs from the last on, until the work is done for now or the arcs might overflow.

    Front i of those that wait is `lists` and `stack` from `levels[i]` to `levels[i + 1]`. With an
    empty `matrix` this only measures the widest front, the stack and the work.
    """
    pause = state[_WORK] + WORK
    while state[_RUN] and (state[_WORK] < pause or len(matrix) == 0):
        low, high = runs[state[_RUN] - 1, 0], runs[state[_RUN] - 1, 1]
        top = state[_DEPTH]
        depth = top if high - low <= LEAF else top - 2
        first, below = levels[depth, 0], levels[depth, 1]
        inner, pivots, size = _front(
            indptr, indices, low, high, lists, first, levels[top, 0], place, front
        )  # fmt: skip
        stride, outer = (size + lanes(matrix) - 1) & -lanes(matrix), size - inner
        if len(matrix):
            if state[_ARCS] + inner * size > len(heads):
                return
            for j in range(0, size * stride, lanes(matrix)):
                store(matrix, j, splat(matrix, HIGHEST))
            for u in range(low, high if depth == top else low):
                for k in range(at(indptr, u), at(indptr, u + 1)):
                    if at(indices, k) > u:
                        put(matrix, at(place, u) * stride + at(place, at(indices, k)), 1)
                        put(matrix, at(place, at(indices, k)) * stride + at(place, u), 1)
            for i in range(first, levels[top, 0]):
                put(lists, i, at(place, at(lists, i)))
            for half in range(depth, top):
                start, stop, k = levels[half, 0], levels[half + 1, 0], levels[half, 1]
                for i in range(start, stop):
                    row = at(lists, i) * stride
                    for j in range(start, stop):
                        entry = row + at(lists, j)
                        put(matrix, entry, min(at(matrix, entry), at(stack, k)))
                        k += 1
            for i in range(size):
                put(matrix, i * stride + i, 0)
            _close(matrix, pivots, size, stride)
            for u in range(inner):
                state[_ARCS] = _eliminate(
                    matrix, u, size, stride, front, heads, weights, state[_ARCS]
                )  # fmt: skip
                vertices[state[_RANK]], starts[state[_RANK] + 1] = front[u], state[_ARCS]
                state[_RANK] += 1
            for i in range(outer):
                for j in range(0, outer, lanes(matrix)):
                    entries = load(matrix, (inner + i) * stride + inner + j)
                    store(stack, below + i * outer + j, entries)
        for i in range(outer):
            put(lists, first + i, at(front, inner + i))
        levels[depth + 1, 0], levels[depth + 1, 1] = first + outer, below + outer * outer
        state[_RUN], state[_DEPTH] = state[_RUN] - 1, depth + 1
        state[_WIDEST] = max(state[_WIDEST], stride)
        state[_STACK] = max(state[_STACK], below + outer * outer)
        state[_WORK] = min(state[_WORK] + min(size * size, HIGHEST) * (pivots + 64), 1 << 62)


def contract(run: Run, graph: Graph, runs: np.ndarray, dtype: np.dtype) -> Arcs | None:
    """The hierarchy of a connected graph numbered along `runs`, unless it costs too much."""
    n, none = graph.n, np.empty(0, dtype)
    lists = np.empty(n + len(graph.indices) + 1, np.int32)
    scratch = (np.zeros((1024, 2), np.int64), lists, *np.empty((2, n), np.int32))
    vertices, starts = np.empty(n, np.int32), np.zeros(n + 1, np.int64)
    heads, weights = np.empty(0, np.int32), none

    def advance(state: np.ndarray, stack: np.ndarray, matrix: np.ndarray) -> None:
        _contract(
            graph.indptr, graph.indices, runs, state, *scratch, stack, matrix, vertices, starts,
            heads, weights,
        )  # fmt: skip

    sizes, state = np.array([[len(runs), 0, 0, 0, 0, 0, 0]] * 2)
    advance(sizes, none, none)
    widest, stacked, work = sizes[_WIDEST:].tolist()
    entries = stacked + (widest + 1) * widest
    if work > WORK_PER_VERTEX * n or not run.budget.allows(entries * dtype.itemsize + 96 * n):
        return None
    stack, matrix = np.empty(stacked + 16, dtype), aligned((widest + 1) * widest, dtype)
    while state[_RUN]:
        run.step("contracting", int(state[_WORK]), work)
        if (count := int(state[_ARCS])) + widest * widest > len(heads):
            if not run.budget.allows(16 * count):
                return None
            room = 2 * count + 8 * n + widest * widest
            heads, weights = (_enlarged(old[:count], room) for old in (heads, weights))
        advance(state, stack, matrix)
    return Arcs(vertices, starts, heads[: starts[-1]], weights[: starts[-1]])


def _enlarged(values: np.ndarray, size: int) -> np.ndarray:
    room = np.empty(size, values.dtype)
    room[: len(values)] = values
    return room
