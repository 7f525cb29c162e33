"""The inner loops of the paper's Algorithms 1 and 2 (Borassi, Coudert, Crescenzi and Marino 2015).

A far-apart pair (x,y) at distance D is tested against the pairs (v,w) before it; w is a mate of v.
With h = 2δ_L + 1 the least f = 2δ that is still wanted, v is *acceptable* if it has a mate and

    2 min(d(x,v), d(y,v))                ≥ h
    2 ecc(v) - d(x,v) - d(y,v)           ≥ 2h - D
    ecc(v) - max(d(x,v), d(y,v))         ≥ 3h/2 - D

It is also *valuable* if 2 d(c,v) - d(x,v) - d(y,v) ≥ h - D, for a fixed central vertex c. A
quadruple with f ≥ h has two acceptable vertices, one of them valuable. docs/paper.md has the proof.
"""

from typing import NamedTuple

import numpy as np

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


class Rows(NamedTuple):
    """Rows of distances: v's is `pool[slots[v]]`, or missing if that slot is negative.

    A missing row is searched for, and replaces the one that was used longest ago. `unseen` is twice
    the diameter, too far for an acceptable vertex, and stands for what a pruned search left out.
    """

    pool: np.ndarray
    slots: np.ndarray
    owners: np.ndarray
    ages: np.ndarray
    indptr: np.ndarray
    indices: np.ndarray
    ecc: np.ndarray
    queue: np.ndarray
    unseen: int
    pruned: bool


class Mates(NamedTuple):
    """The mates of v so far are `ids[starts[v]:stops[v]]`. `ecc` is 0 where there is none yet."""

    starts: np.ndarray
    stops: np.ndarray
    ids: np.ndarray
    distances: np.ndarray
    ecc: np.ndarray


@inline
def _row(rows: Rows, x: int, least: int, time: int) -> int:
    """Where x's row starts. A pruned BFS visits only the v with ecc(v) - d(x,v) ≥ `least`."""
    pool, length, slot = rows.pool, rows.pool.shape[1], at(rows.slots, x)
    if slot < 0:
        slot = 0
        for other in range(len(rows.ages)):
            if at(rows.ages, other) < at(rows.ages, slot):
                slot = other
            if at(rows.ages, slot) < 0:
                break
        if rows.ages[slot] >= 0:
            rows.slots[rows.owners[slot]] = -1
        rows.slots[x], rows.owners[slot] = slot, x
        row = slot * length
        for j in range(row, row + length, lanes(pool)):
            store(pool, j, splat(pool, rows.unseen))
        put(pool, row + x, 0)
        rows.queue[0], head, tail = x, 0, 1
        least = least if rows.pruned else 0
        while head < tail:
            u = at(rows.queue, head)
            head, following = head + 1, at(pool, row + u) + 1
            for k in range(at(rows.indptr, u), at(rows.indptr, u + 1)):
                v = at(rows.indices, k)
                if at(pool, row + v) > following and at(rows.ecc, v) - following >= least:
                    put(pool, row + v, following)
                    put(rows.queue, tail, v)
                    tail += 1
    rows.ages[slot] = time
    return slot * length


@inline
def _classify(
    pool: np.ndarray, x: int, y: int, D: int, h: int, ecc: np.ndarray, centre: np.ndarray,
    acceptable: np.ndarray, valuable: np.ndarray,
) -> int:  # fmt: skip
    """The paper's computeAccVal, on the rows that start at x and y. Count the valuable vertices."""
    count = 0
    for v in range(0, pool.shape[1], lanes(pool)):
        dx, dy, e, dc = load(pool, x + v), load(pool, y + v), load(ecc, v), load(centre, v)
        holds = minimum(dx, dy) >= splat(pool, (h + 1) // 2)
        holds = holds & (e + e - dx - dy >= splat(pool, 2 * h - D))
        holds = holds & (e - maximum(dx, dy) >= splat(pool, (3 * h + 1) // 2 - D))
        store(acceptable, v, holds)
        bits = to_bits(holds & (dc + dc - dx - dy >= splat(pool, h - D)))
        while bits:
            put(valuable, count, v + lowest_bit(bits))
            count, bits = count + 1, bits & (bits - 1)
    return count


@inline
def _add(mates: Mates, x: int, y: int, distance: int, ecc: np.ndarray) -> None:
    place = at(mates.stops, x)
    put(mates.ids, place, y)
    put(mates.distances, place, distance)
    put(mates.stops, x, place + 1)
    put(mates.ecc, x, at(ecc, x))


@hot
def scan(
    pairs: np.ndarray, tested: int, mated: int, time: int, h: int, rows: Rows, mates: Mates,
    centre: np.ndarray, acceptable: np.ndarray, valuable: np.ndarray, witness: np.ndarray,
) -> int:  # fmt: skip
    """Test the rows x, y, D of `pairs` from `tested` on; add those before `mated` to the mates.

    Returns the largest f ≥ h that was found, with its `witness`, or else 0.
    """
    best, pool = 0, rows.pool
    for i in range(len(pairs)):
        x, y, D = at(pairs, 3 * i), at(pairs, 3 * i + 1), at(pairs, 3 * i + 2)
        if i >= tested and h <= D:
            least = (3 * h + 1) // 2 - D
            dx = _row(rows, x, least, 2 * (time + i))
            dy = _row(rows, y, least, 2 * (time + i) + 1)
            for j in range(_classify(pool, dx, dy, D, h, mates.ecc, centre, acceptable, valuable)):
                v = at(valuable, j)
                xv, yv = at(pool, dx + v), at(pool, dy + v)
                for k in range(at(mates.starts, v), at(mates.stops, v)):
                    w = at(mates.ids, k)
                    if at(acceptable, w):
                        across = max(xv + at(pool, dy + w), yv + at(pool, dx + w))
                        f = D + at(mates.distances, k) - across
                        if f >= h:
                            best, h = f, f + 1
                            witness[0], witness[1], witness[2], witness[3] = x, y, v, w
        if i < mated:
            _add(mates, x, y, D, rows.ecc)
            _add(mates, y, x, D, rows.ecc)
    return best
