"""The sweep's search on a short graph.

Columns are numbered by falling distance from a centre c. A pair (x,y) of length D, with
a = d(x,v), b = d(y,v) and detour σ = a + b - D, is the longer diagonal of a quadruple with f ≥ h
only if both other vertices have

    |a - b| ≤ D - h    and    σ ≤ 2(min(D, e(v)) - h),

where e(v) bounds v's longest pair, and s(v) = 2d(c,v) - σ sums over the two to 2h or more. One of
them thus has s ≥ h, and lies among the first columns: the cover. Most pairs find nobody there.

`twice` holds 2d(c,·), and `spare` holds 2(e(·) - h).
"""

import numpy as np

from oocfar.distances.cache import fetch
from oocfar.engines.diagonal import COLUMN, eliminate, evaluate, partner
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import (
    HIGHEST,
    LOWEST,
    at,
    count_bits,
    lanes,
    largest,
    load,
    lowest_bit,
    maximum,
    minimum,
    nonzero,
    put,
    select,
    splat,
    store,
    to_bits,
)

SPAN = 256
"""The columns whose bits fill a vector. A word of bits stands for one vector of a row."""


def near_bytes(columns: int) -> int:
    """The size of a row's two sets of near columns, which alternate vector by vector."""
    return -(-columns // SPAN) * 2 * SPAN // 8


@inline
def _words(bits: np.ndarray, columns: int) -> int:
    return ((columns + SPAN - 1) >> 8) * 2 * lanes(bits)


@inline
def _near(
    rows: np.ndarray, row: int, twice: np.ndarray, spare: np.ndarray, columns: int, length: int,
    slack: int, least: int, bits: np.ndarray, place: int,
) -> None:  # fmt: skip
    """Mark the columns near enough to a row's vertex to have it as the nearer, or either, end.

    If a + b ≤ T and |a - b| ≤ `slack`, then 2 min(a,b) ≤ T and 2 max(a,b) ≤ T + `slack`.
    """
    most, more, d = splat(rows, 2 * slack), splat(rows, slack), splat(rows, length)
    for word in range(2 * lanes(bits)):
        put(bits, place + _words(bits, columns) - 1 - word, 0)
    for v in range(0, columns, lanes(rows)):
        a = load(rows, row + v)
        detour = minimum(minimum(most, load(spare, v)), load(twice, v) - splat(rows, least))
        excess = a + a - d - detour
        word = place + (v >> 8) * 2 * lanes(bits) + (v & SPAN - 1) // lanes(rows)
        put(bits, word, to_bits(excess <= splat(rows, 0)))
        put(bits, word + lanes(bits), to_bits(excess <= more))


@inline
def _between(
    pool: np.ndarray, x: int, rows: np.ndarray, y: int, bits: np.ndarray, x_bits: int, y_bits: int,
    twice: np.ndarray, spare: np.ndarray, columns: int, length: int, slack: int, least: int,
    live: np.ndarray, last: int, p: np.ndarray, q: np.ndarray, bound: np.ndarray,
) -> tuple[int, int, int]:  # fmt: skip
    """List the columns that pass the filter with s ≥ `least`.

    Return the list's end, the number of columns, and their largest s.
    """
    either = lanes(bits) if slack else 0
    count, top = 0, splat(pool, LOWEST)
    for word in range(0, _words(bits, columns), 2 * lanes(bits)):
        near = load(bits, x_bits + word) & load(bits, y_bits + word + either)
        near = near | load(bits, x_bits + word + either) & load(bits, y_bits + word)
        if not nonzero(near):
            continue
        vectors = to_bits(~(near == splat(bits, 0)))
        while vectors:
            v = lanes(rows) * ((word >> 1) + lowest_bit(vectors))
            vectors &= vectors - 1
            a, b = load(pool, x + v), load(rows, y + v)
            detour = a + b - splat(pool, length)
            s = load(twice, v) - detour
            allowed = minimum(splat(pool, 2 * slack), load(spare, v))
            keep = (maximum(a - b, b - a) <= splat(pool, slack)) & (detour <= allowed)
            keep = keep & (s >= splat(pool, least))
            top = maximum(top, s & keep)
            store(p, v, select(keep, a - splat(pool, length), splat(pool, HIGHEST)))
            store(q, v, select(keep, b, splat(pool, HIGHEST)))
            store(bound, v, keep & splat(pool, HIGHEST))
            kept = to_bits(keep)
            put(live, last, kept << 32 | v)
            last += kept != 0
            count += count_bits(kept)
    return last, count, largest(top) if count else 0


@inline
def _complete(
    pool: np.ndarray, book: np.ndarray, live: np.ndarray, outer: int, last: int,
    p: np.ndarray, q: np.ndarray, bound: np.ndarray, h: int, found: np.ndarray,
) -> int:  # fmt: skip
    """Try each v of `live[:outer]` with all of `live[outer:last]`. Return an f ≥ h, or else 0."""
    for i in range(outer):
        lanes = at(live, i) >> 32 & COLUMN
        while lanes:
            v = (at(live, i) & COLUMN) + lowest_bit(lanes)
            lanes &= lanes - 1
            if at(bound, v) < h:
                continue
            row, pv, qv = fetch(pool, book, v), at(p, v), at(q, v)
            a, b, f = evaluate(pool, row, live, outer, last, p, q, pv, qv)
            if f >= h:
                found[2], found[3] = v, partner(pool, row, live, outer, last, p, q, pv, qv, f)
                return f
            if lanes or i + 1 < outer:
                last, _ = eliminate(
                    pool, row, live, outer, last, p, q, bound, a, b, f + pv, f + qv, h
                )  # fmt: skip
    return 0


@hot
def search(
    pool: np.ndarray, book: np.ndarray, rows: np.ndarray, ys: np.ndarray, mates: np.ndarray,
    first_x: int, cover: int, h: int, twice: np.ndarray, spare: np.ndarray, within: np.ndarray,
    bits: np.ndarray, tags: np.ndarray, live: np.ndarray, p: np.ndarray, q: np.ndarray,
    bound: np.ndarray, found: np.ndarray, rival: np.ndarray, halt: np.ndarray,
) -> int:  # fmt: skip
    """Test each x from `first_x` on with the `ys` that `mates[x]` marks, and whose rows are `rows`.

    Return the first f ≥ h, with its quadruple in `found`, or else 0. Return -1, with the x to go
    on from in `found`, once another thread has raised `rival` to h.

    `within[s]` counts the columns with 2d(c,·) ≥ s. `bits[j, k]` caches the near columns of `ys[j]`
    for the two kinds of length k: those of the cover, and then of all. The last j is for x. `tags`,
    zero on entry, says for which length and least s each was made.
    """
    shortest, own, cover = h + (h & 1), len(bits) - 1, min(cover, at(within, h))
    second = _words(bits, cover)
    for x in range(first_x, min(cover, len(mates))):
        if at(rival, 0) >= h:
            found[0] = x
            return -1
        for k in range(4):
            put(tags, 4 * own + k, 0)
        for word in range(mates.shape[1]):
            left = mates[x, word]
            while left:
                j = 64 * word + lowest_bit(left)
                left &= left - 1
                if at(halt, 0):
                    return 0
                if at(ys, j) <= x:
                    continue
                x_row, y_row = fetch(pool, book, x), j * rows.shape[1]
                length = at(pool, x_row + at(ys, j))
                if length < shortest:
                    continue
                slack, kind = length - h, np.int64(length > shortest)
                least, last, outer, count = h, 0, 0, 0
                for part in range(2):
                    x_bits = (2 * own + kind) * bits.shape[2] + part * second
                    y_bits = (2 * j + kind) * bits.shape[2] + part * second
                    usual = min(least, h - 2 * part)  # It may be negative, as s(w) may.
                    size = at(within, max(0, usual)) if part else cover
                    tag = length << 16 | usual & 0xFFFF
                    if at(tags, 4 * own + 2 * kind + part) != tag:
                        put(tags, 4 * own + 2 * kind + part, tag)
                        _near(pool, x_row, twice, spare, size, length, slack, usual, bits, x_bits)
                    if at(tags, 4 * j + 2 * kind + part) != tag:
                        put(tags, 4 * j + 2 * kind + part, tag)
                        _near(rows, y_row, twice, spare, size, length, slack, usual, bits, y_bits)
                    size = at(within, max(0, least)) if part else cover
                    last, count, top = _between(
                        pool, x_row, rows, y_row, bits, x_bits, y_bits, twice, spare, size,
                        length, slack, least, live, outer, p, q, bound,
                    )  # fmt: skip
                    if part == 0:
                        outer, least = last, 2 * h - top
                        if top <= h:
                            break
                if count > 1:
                    if last == outer:
                        for i in range(outer):
                            put(live, outer + i, at(live, i))
                        last += outer
                    f = _complete(pool, book, live, outer, last, p, q, bound, h, found)
                    if f:
                        found[0], found[1] = x, ys[j]
                        return f
    return 0


@hot
def mutual(
    pool: np.ndarray, book: np.ndarray, indptr: np.ndarray, indices: np.ndarray,
    order: np.ndarray, column: np.ndarray, ys: np.ndarray, mates: np.ndarray, lengths: np.ndarray,
) -> int:  # fmt: skip
    """Keep in `mates` only far-apart pairs with x < y. List their `lengths`, and count them."""
    count = 0
    for x in range(len(mates)):
        for word in range(mates.shape[1]):
            left, mates[x, word] = mates[x, word], 0
            while left:
                lane = lowest_bit(left)
                left &= left - 1
                y = ys[64 * word + lane]
                if y > x:
                    row = fetch(pool, book, x)
                    length, k, stop = at(pool, row + y), indptr[order[y]], indptr[order[y] + 1]
                    while k < stop and at(pool, row + column[indices[k]]) <= length:
                        k += 1
                    lengths[count] = length
                    mates[x, word] |= np.int64(k == stop) << lane
                    count += k == stop
    return count
