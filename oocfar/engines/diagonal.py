"""The test of a diagonal (x,y) against all others, which the sweep and the sieve share.

With p(v) = d(x,v) - d(x,y) and q(v) = d(y,v), the diagonal (v,w) completes it to

    g(v,w) = d(v,w) - max(p(v) + q(w), q(v) + p(w)).

Nothing below assumes more of p and q, so they may also stand for a whole group of diagonals.

The columns still in question are listed by vector: `live[i]` holds a vector's first column in its
low half, and a bit for each live lane in its high half. `bound[v]` is at least g(v,w) for every
live w. A dead lane holds the highest value in p and q, which keeps it out of every maximum.
"""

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

COLUMN = (1 << 32) - 1


@inline
def evaluate(
    pool: np.ndarray, row: int, live: np.ndarray, first: int, last: int, p: np.ndarray,
    q: np.ndarray, pl: int, ql: int,
) -> tuple[int, int, int]:  # fmt: skip
    """For the landmark l at `row`: the maxima over live w of d - q(w), d - p(w) and g(l,w)."""
    a = b = g = splat(pool, LOWEST)
    own_p, own_q = splat(pool, pl), splat(pool, ql)
    for i in range(first, last):
        w = at(live, i) & COLUMN
        d = load(pool, row + w)
        by_q, by_p = d - load(q, w), d - load(p, w)
        a, b = maximum(a, by_q), maximum(b, by_p)
        g = maximum(g, minimum(by_q - own_p, by_p - own_q))
    return largest(a), largest(b), largest(g)


@inline
def partner(
    pool: np.ndarray, row: int, live: np.ndarray, first: int, last: int, p: np.ndarray,
    q: np.ndarray, pl: int, ql: int, g: int,
) -> int:  # fmt: skip
    """A live w with g(l,w) ≥ g."""
    own_p, own_q, goal = splat(pool, pl), splat(pool, ql), splat(pool, g)
    for i in range(first, last):
        w = at(live, i) & COLUMN
        d = load(pool, row + w)
        hits = to_bits(minimum(d - load(q, w) - own_p, d - load(p, w) - own_q) >= goal)
        if hits:
            return w + lowest_bit(hits)
    return -1


@inline
def eliminate(
    pool: np.ndarray, row: int, live: np.ndarray, first: int, last: int, p: np.ndarray,
    q: np.ndarray, bound: np.ndarray, a: int, b: int, gp: int, gq: int, h: int,
) -> tuple[int, int]:  # fmt: skip
    """Drop each v that l shows to have g(v,·) < h. Return the list's new end and the top bound.

    As d(v,w) ≤ d(l,v) + d(l,w), with `evaluate`'s a, b and g, gp = g + p(l) and gq = g + q(l):

        g(v,·) ≤ d(l,v) + min(a - p(v), b - q(v), max(gp - p(v), gq - q(v)))
    """
    dead, goal = splat(pool, HIGHEST), splat(pool, h)
    va, vb, vp, vq = splat(pool, a), splat(pool, b), splat(pool, gp), splat(pool, gq)
    top, kept = splat(pool, LOWEST), first
    for i in range(first, last):
        v = at(live, i) & COLUMN
        pv, qv = load(p, v), load(q, v)
        rest = minimum(minimum(va - pv, vb - qv), maximum(vp - pv, vq - qv))
        new = minimum(load(bound, v), load(pool, row + v) + rest)
        alive = new >= goal
        top = maximum(top, new)
        store(bound, v, new)
        store(p, v, select(alive, pv, dead))
        store(q, v, select(alive, qv, dead))
        bits = to_bits(alive)
        put(live, kept, bits << 32 | v)
        kept += bits != 0
    return kept, largest(top)
