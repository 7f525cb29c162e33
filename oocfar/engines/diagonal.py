"""The test of a diagonal (x,y) against all others, by landmarks.

With p(v) = d(x,v) - d(x,y) and q(v) = d(y,v), the diagonal (v,w) completes it to

    g(v,w) = d(v,w) - max(p(v) + q(w), q(v) + p(w)).

Nothing below assumes more of p and q, so they may also stand for a whole group of diagonals.
"""

from typing import NamedTuple

import numpy as np

from oocfar.runtime.jit import inline
from oocfar.runtime.simd import (
    HIGHEST,
    LOWEST,
    at,
    largest,
    load,
    lowest_bit,
    maximum,
    minimum,
    put,
    select,
    splat,
    store,
    to_bits,
)


class Candidates(NamedTuple):
    """The columns that are still in question as v or w, a vector at a time.

    `live[first:last]` lists the vectors that hold some. `bound[v]` is at least g(v,w) for every
    live w. A dead lane holds the highest value in p and q, which keeps it out of every maximum.
    """

    live: np.ndarray
    p: np.ndarray
    q: np.ndarray
    bound: np.ndarray
    first: int
    last: int


class Landmark(NamedTuple):
    """A vertex l whose distances start at `pool[row]`, with p(l) and q(l)."""

    pool: np.ndarray
    row: int
    p: int
    q: int


class Maxima(NamedTuple):
    """The largest d(l,w) - q(w), d(l,w) - p(w) and g(l,w) over the live w."""

    less_q: int
    less_p: int
    g: int


@inline
def listed(column: int, alive: int) -> int:
    """An entry of `live`: a vector's first column, and a bit for each of its live lanes."""
    return alive << 32 | column


@inline
def column_of(entry: int) -> int:
    return entry & 0xFFFFFFFF


@inline
def alive_in(entry: int) -> int:
    return entry >> 32 & 0xFFFFFFFF


@inline
def between(candidates: Candidates, first: int, last: int) -> Candidates:
    """The same buffers, for another stretch of `live`."""
    live, p, q, bound, _, _ = candidates
    # Adding 0 keeps numba from typing a field as a literal.
    return Candidates(live, p, q, bound, first + 0, last + 0)


@inline
def evaluate(landmark: Landmark, candidates: Candidates) -> Maxima:
    pool = landmark.pool
    less_q = less_p = g = splat(pool, LOWEST)
    own_p, own_q = splat(pool, landmark.p), splat(pool, landmark.q)
    for i in range(candidates.first, candidates.last):
        w = column_of(at(candidates.live, i))
        d = load(pool, landmark.row + w)
        by_q, by_p = d - load(candidates.q, w), d - load(candidates.p, w)
        less_q, less_p = maximum(less_q, by_q), maximum(less_p, by_p)
        g = maximum(g, minimum(by_q - own_p, by_p - own_q))
    return Maxima(largest(less_q), largest(less_p), largest(g))


@inline
def partner(landmark: Landmark, candidates: Candidates, g: int) -> int:
    """A live w with g(l,w) ≥ g."""
    pool = landmark.pool
    own_p, own_q, goal = splat(pool, landmark.p), splat(pool, landmark.q), splat(pool, g)
    for i in range(candidates.first, candidates.last):
        w = column_of(at(candidates.live, i))
        d = load(pool, landmark.row + w)
        by_q, by_p = d - load(candidates.q, w), d - load(candidates.p, w)
        hits = to_bits(minimum(by_q - own_p, by_p - own_q) >= goal)
        if hits:
            return w + lowest_bit(hits)
    return -1


@inline
def eliminate(
    landmark: Landmark, maxima: Maxima, candidates: Candidates, h: int
) -> tuple[Candidates, int]:
    """Drop each v that l shows to have g(v,·) < h. Return the rest, and their highest bound.

    As d(v,w) ≤ d(l,v) + d(l,w), g(v,·) is at most d(l,v) plus the least of

        less_q - p(v),    less_p - q(v)    and    g + max(p(l) - p(v), q(l) - q(v)).
    """
    pool, kept = landmark.pool, candidates.first
    less_q, less_p = splat(pool, maxima.less_q), splat(pool, maxima.less_p)
    with_p, with_q = splat(pool, maxima.g + landmark.p), splat(pool, maxima.g + landmark.q)
    dead, goal, top = splat(pool, HIGHEST), splat(pool, h), splat(pool, LOWEST)
    for i in range(candidates.first, candidates.last):
        v = column_of(at(candidates.live, i))
        p, q = load(candidates.p, v), load(candidates.q, v)
        rest = minimum(minimum(less_q - p, less_p - q), maximum(with_p - p, with_q - q))
        bound = minimum(load(candidates.bound, v), load(pool, landmark.row + v) + rest)
        alive = bound >= goal
        top = maximum(top, bound)
        store(candidates.bound, v, bound)
        store(candidates.p, v, select(alive, p, dead))
        store(candidates.q, v, select(alive, q, dead))
        put(candidates.live, kept, listed(v, to_bits(alive)))
        kept += to_bits(alive) != 0
    return between(candidates, candidates.first, kept), largest(top)


@inline
def first_with(candidates: Candidates, bound: int) -> int:
    """The first column whose bound is at least that, or else -1."""
    for i in range(candidates.first, candidates.last):
        v = column_of(at(candidates.live, i))
        hits = to_bits(load(candidates.bound, v) >= splat(candidates.bound, bound))
        if hits:
            return v + lowest_bit(hits)
    return -1
