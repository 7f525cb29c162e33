"""The inner loops of the paper's Algorithms 1 and 2 (Borassi, Coudert, Crescenzi and Marino 2015).

A far-apart pair (x,y) at distance D is tested against the pairs (v,w) before it; w is a mate of v.
With h = 2δ_L + 1 the least f = 2δ that is still wanted, v is *acceptable* if it has a mate and

    2 min(d(x,v), d(y,v))                ≥ h
    2 ecc(v) - d(x,v) - d(y,v)           ≥ 2h - D
    ecc(v) - max(d(x,v), d(y,v))         ≥ 3h/2 - D

It is also *valuable* if 2 d(c,v) - d(x,v) - d(y,v) ≥ h - D, for a fixed central vertex c. A
quadruple with f ≥ h has two acceptable vertices, one of them valuable.
docs/proofs/paper.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from oocfar.engines.paper.rows import Rows, row_of
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import (
    at,
    lanes,
    load,
    lowest_bit,
    maximum,
    minimum,
    put,
    splat,
    store,
    to_bits,
)


class Mates(NamedTuple):
    """The mates of v so far are `ids[starts[v]:stops[v]]`, at these `distances` from it.

    `ecc[v]` is v's eccentricity once it has a mate. Until then it is 0, so v is not acceptable.
    """

    starts: np.ndarray
    stops: np.ndarray
    ids: np.ndarray
    distances: np.ndarray
    ecc: np.ndarray


class Classes(NamedTuple):
    """A mask of the `acceptable` vertices and a list of the `valuable` ones, for the current pair.

    `centre` holds the distances from the central vertex.
    """

    centre: np.ndarray
    acceptable: np.ndarray
    valuable: np.ndarray


class Chunk(NamedTuple):
    """Consecutive pairs as rows of x, y and D, of which the first is pair number `first`.

    Those from number `test_from` on are tested. Those below number `mate_below` become mates.
    """

    triples: np.ndarray
    first: int
    test_from: int
    mate_below: int


class _CurrentPair(NamedTuple):
    """The pair (x,y): its distance, and where the rows of its ends start in `pool`."""

    x: int
    y: int
    D: int
    pool: np.ndarray
    x_row: int
    y_row: int


@hot
def scan(
    pairs: Chunk, h: int, rows: Rows, mates: Mates, classes: Classes, witness: np.ndarray
) -> int:
    """The main loop. Returns the largest f ≥ h that was found, with its `witness`, or else 0."""
    best, triples = 0, pairs.triples
    for i in range(len(triples)):
        x, y, D = at(triples, 3 * i), at(triples, 3 * i + 1), at(triples, 3 * i + 2)
        number = pairs.first + i
        if number >= pairs.test_from and h <= D:
            least = (3 * h + 1) // 2 - D
            x_row = row_of(rows, x, least, 2 * number)
            y_row = row_of(rows, y, least, 2 * number + 1)
            pair = _CurrentPair(x, y, D, rows.pool, x_row, y_row)
            best, h = _test_pair(pair, best, h, mates, classes, witness)
        if number < pairs.mate_below:
            _add_mate(mates, x, y, D, rows.search.ecc)
            _add_mate(mates, y, x, D, rows.search.ecc)
    return best


@inline
def _test_pair(
    pair: _CurrentPair, best: int, h: int, mates: Mates, classes: Classes, witness: np.ndarray
) -> tuple[int, int]:
    """Try each valuable v with each acceptable mate w. Returns the new `best` and `h`."""
    x, y, D, pool, x_row, y_row = pair
    for j in range(_classify(pair, h, mates.ecc, classes)):
        v = at(classes.valuable, j)
        xv, yv = at(pool, x_row + v), at(pool, y_row + v)
        for k in range(at(mates.starts, v), at(mates.stops, v)):
            w = at(mates.ids, k)
            if at(classes.acceptable, w):
                xw, yw = at(pool, x_row + w), at(pool, y_row + w)
                f = D + at(mates.distances, k) - max(xv + yw, xw + yv)
                if f >= h:
                    best, h = f, f + 1
                    witness[0], witness[1], witness[2], witness[3] = x, y, v, w
    return best, h


@inline
def _classify(pair: _CurrentPair, h: int, eccentricities: np.ndarray, classes: Classes) -> int:
    """The paper's computeAccVal: fill `classes`, and return the number of valuable vertices."""
    pool, D, count = pair.pool, pair.D, 0
    for v in range(0, pool.shape[1], lanes(pool)):
        xv, yv = load(pool, pair.x_row + v), load(pool, pair.y_row + v)
        ecc, cv = load(eccentricities, v), load(classes.centre, v)
        away_from_ends = minimum(xv, yv) >= splat(pool, (h + 1) // 2)
        small_detour = ecc + ecc - xv - yv >= splat(pool, 2 * h - D)
        within_reach = ecc - maximum(xv, yv) >= splat(pool, (3 * h + 1) // 2 - D)
        acceptable = away_from_ends & small_detour & within_reach
        store(classes.acceptable, v, acceptable)
        valuable = to_bits(acceptable & (cv + cv - xv - yv >= splat(pool, h - D)))
        while valuable:
            put(classes.valuable, count, v + lowest_bit(valuable))
            count, valuable = count + 1, valuable & (valuable - 1)
    return count


@inline
def _add_mate(mates: Mates, v: int, w: int, distance: int, ecc: np.ndarray) -> None:
    place = at(mates.stops, v)
    put(mates.ids, place, w)
    put(mates.distances, place, distance)
    put(mates.stops, v, place + 1)
    put(mates.ecc, v, at(ecc, v))
