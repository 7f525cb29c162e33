"""The test of many diagonals at once, for long graphs, where close pairs fail for the same reason.

Column v stands for a cell of radius r(v), and `slack[v]` is 2r(v). A pair (x,y) is completed by
(v,w) if f(x,y,v,w) and the four slacks sum to h or more. For a group of pairs take a and b with
a(x) + b(y) ≥ d(x,y) + slack(x) + slack(y) on every pair, and the envelopes

    p(v) = min over x of d(x,v) - a(x) - slack(v),    q(v) = min over y of d(y,v) - b(y) - slack(v).

Then g(v,w) of `landmarks` is at least that sum for every pair of the group, and equals it for a
group of one. Landmarks either eliminate all columns, which refutes the whole group, or meet a hit.
The group is then halved, and each half starts from the columns that are left.
"""

import numpy as np

from oocfar.distances.cache import RowCache, fetch
from oocfar.distances.rows import row_type
from oocfar.engines.diagonal import COLUMN, eliminate, evaluate, partner
from oocfar.runtime import halting
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import (
    HIGHEST,
    LOWEST,
    at,
    from_bits,
    lanes,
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
from oocfar.store.base import Array

DEPTH = 34
"""The smaller half goes first, so fewer groups than this wait at a time."""
MEMBERS = 1024
"""A group with more distinct ends is halved untested."""
RECENT = 4
"""So many of the latest hits are tried on a group first: most pairs that stay, stay by these."""


def sum_type(diameter: int, radius: int) -> np.dtype:
    """The type of rows. With S = diameter + 4 radius, p and q lie in -S..2S, and g ≤ 3S."""
    return np.promote_types(row_type(3 * (diameter + 4 * radius)), np.int16)


@inline
def _swap(pairs: np.ndarray, i: int, j: int) -> None:
    for k in range(3):
        held = at(pairs, 3 * i + k)
        put(pairs, 3 * i + k, at(pairs, 3 * j + k))
        put(pairs, 3 * j + k, held)


@inline
def _apply(
    pool: np.ndarray, book: np.ndarray, slack: np.ndarray, pairs: np.ndarray, low: int, high: int,
    v: int, w: int, h: int, rising: bool, found: np.ndarray,
) -> tuple[int, int]:  # fmt: skip
    """Try (v,w) on a group. A pair that it completes raises h, or is marked and leaves."""
    rv, rw = fetch(pool, book, v), fetch(pool, book, w)
    other = at(pool, rv + w) + at(slack, v) + at(slack, w)
    for i in range(low, high):
        x, y = at(pairs, 3 * i), at(pairs, 3 * i + 1)
        across = max(at(pool, rv + x) + at(pool, rw + y), at(pool, rw + x) + at(pool, rv + y))
        f = at(pairs, 3 * i + 2) + other - across
        if f >= h and rising:
            found[0], found[1], found[2], found[3], h = x, y, v, w, f + 1
        elif f >= h:
            put(pairs, 3 * i + 2, -1)
            _swap(pairs, i, low)
            low += 1
    return low, h


@inline
def _farthest(
    pool: np.ndarray, book: np.ndarray, members: np.ndarray, first: int, count: int, origin: int
) -> tuple[int, int]:
    row, best = fetch(pool, book, origin), 0
    for i in range(first, first + count):
        best = max(best, at(pool, row + at(members, i)) << 32 | at(members, i))
    return best & COLUMN, best >> 32


@inline
def _envelope(
    pool: np.ndarray, book: np.ndarray, slack: np.ndarray, members: np.ndarray, offsets: np.ndarray,
    side: int, count: int, live: np.ndarray, first: int, last: int, out: np.ndarray,
) -> None:  # fmt: skip
    for k in range(count):
        member = at(members, side + k)
        row, offset = fetch(pool, book, member), splat(pool, at(offsets, side + member))
        for i in range(first, last):
            v = at(live, i) & COLUMN
            d = load(pool, row + v) - offset
            store(out, v, minimum(d, load(out, v)) if k else d)
    for i in range(first, last):
        v, alive = at(live, i) & COLUMN, from_bits(pool, at(live, i) >> 32)
        store(out, v, select(alive, load(out, v) - load(slack, v), splat(pool, HIGHEST)))


@inline
def _offsets(
    pool: np.ndarray, book: np.ndarray, slack: np.ndarray, pairs: np.ndarray, low: int, high: int,
    members: np.ndarray, xs: int, ys: int, offsets: np.ndarray,
) -> None:  # fmt: skip
    """Guess a from the distances to one y, fit b to it, and then fit a to b."""
    side, row = offsets.shape[1], fetch(pool, book, at(pairs, 3 * ((low + high) // 2) + 1))
    for k in range(xs):
        x = at(members, k)
        put(offsets, x, at(pool, row + x) + at(slack, x))
    for end in range(1, -1, -1):
        for k in range(ys if end else xs):
            put(offsets, end * side + at(members, end * side + k), LOWEST)
        for i in range(low, high):
            own = end * side + at(pairs, 3 * i + end)
            given = at(offsets, (1 - end) * side + at(pairs, 3 * i + 1 - end))
            put(offsets, own, max(at(offsets, own), at(pairs, 3 * i + 2) - given))


@inline
def _highest(live: np.ndarray, first: int, last: int, bound: np.ndarray, top: int) -> int:
    for i in range(first, last):
        hits = to_bits(load(bound, at(live, i) & COLUMN) >= splat(bound, top))
        if hits:
            return (at(live, i) & COLUMN) + lowest_bit(hits)
    return -1


@inline
def _members(
    pairs: np.ndarray, low: int, high: int, members: np.ndarray, stamps: np.ndarray, stamp: int
) -> tuple[int, int]:
    """List a group's distinct x and y in the two rows of `members`, and count them."""
    xs, ys, side = 0, 0, members.shape[1]
    for i in range(low, high):
        x, y = at(pairs, 3 * i), at(pairs, 3 * i + 1)
        put(members, xs, x)
        put(members, side + ys, y)
        xs += at(stamps, x) != stamp
        ys += at(stamps, side + y) != stamp
        put(stamps, x, stamp)
        put(stamps, side + y, stamp)
    return xs, ys


@inline
def _halve(
    pool: np.ndarray, book: np.ndarray, pairs: np.ndarray, low: int, high: int,
    members: np.ndarray, xs: int, ys: int,
) -> int:  # fmt: skip
    """Part a group by the nearer of two distant members, at the end where it is wider."""
    end = one = other = widest = 0
    for k in range(2):
        first, count = k * members.shape[1], ys if k else xs
        pole, _ = _farthest(pool, book, members, first, count, at(members, first))
        opposite, width = _farthest(pool, book, members, first, count, pole)
        if width > widest:
            end, one, other, widest = k, pole, opposite, width
    one, other, middle = fetch(pool, book, one), fetch(pool, book, other), low
    for i in range(low, high):
        u = at(pairs, 3 * i + end)
        _swap(pairs, i, middle)
        middle += at(pool, one + u) < at(pool, other + u)
    return middle


@hot
def _test(
    pool: np.ndarray, book: np.ndarray, slack: np.ndarray, pairs: np.ndarray, start: int, stop: int,
    h: int, rising: bool, live: np.ndarray, p: np.ndarray, q: np.ndarray, bound: np.ndarray,
    members: np.ndarray, offsets: np.ndarray, stamps: np.ndarray, stack: np.ndarray,
    recent: np.ndarray, found: np.ndarray, halt: np.ndarray,
) -> int:  # fmt: skip
    """Test `pairs` against the columns `start:stop`, and return h as it then is.

    The group in hand is `pairs[low:high]` with the columns `live[first:last]`. It has been `tried`
    on that many of the `hits`, and `best` is its next landmark: the column of highest bound.
    """
    side, last, hits, stamp = members.shape[1], 0, 0, 0
    for v in range(start - start % lanes(pool), stop, lanes(pool)):
        put(live, last, ((1 << min(lanes(pool), stop - v)) - 1) << 32 | v)
        last += 1
    low, high, first, tried, best, waiting = 0, len(pairs), 0, 0, -1, 0
    while True:
        for t in range(max(tried, hits - RECENT), hits):
            v, w = recent[t % RECENT, 0], recent[t % RECENT, 1]
            low, h = _apply(pool, book, slack, pairs, low, high, v, w, h, rising, found)
        stamp += 1
        xs, ys = _members(pairs, low, high, members, stamps, stamp)
        if 0 < xs + ys <= MEMBERS:
            _offsets(pool, book, slack, pairs, low, high, members, xs, ys, offsets)
            _envelope(pool, book, slack, members, offsets, 0, xs, live, first, last, p)
            _envelope(pool, book, slack, members, offsets, side, ys, live, first, last, q)
            for i in range(first, last):
                alive = from_bits(pool, at(live, i) >> 32)
                store(bound, at(live, i) & COLUMN, alive & splat(pool, HIGHEST))
            turn, stuck = 0 if best < 0 else 2, False  # The first two landmarks are an x and a y.
            while first < last and low < high:
                v, pv, qv = best, 0, 0
                if turn < 2:
                    v = at(members, turn * side)
                else:
                    pv, qv = at(p, v), at(q, v)
                row, size = fetch(pool, book, v), last - first
                a, b, g = evaluate(pool, row, live, first, last, p, q, pv, qv)
                if g >= h and turn >= 2:
                    w, before = partner(pool, row, live, first, last, p, q, pv, qv, g), low
                    low, h = _apply(pool, book, slack, pairs, low, high, v, w, h, rising, found)
                    if low > before:
                        recent[hits % RECENT, 0], recent[hits % RECENT, 1] = v, w
                        hits += 1
                    stuck |= g >= h
                last, top = eliminate(
                    pool, row, live, first, last, p, q, bound, a, b, g + pv, g + qv, h
                )  # fmt: skip
                best, turn = _highest(live, first, last, bound, top), turn + 1
                if stuck and 20 * (last - first) >= 19 * size:
                    break
        if first < last and low < high:
            middle, tried = _halve(pool, book, pairs, low, high, members, xs, ys), hits
            if middle - low <= high - middle:
                stack[waiting, 0], stack[waiting, 1], high = middle, high, middle
            else:
                stack[waiting, 0], stack[waiting, 1], low = low, middle, middle
            stack[waiting, 2], stack[waiting, 3] = first, last
            stack[waiting, 4], stack[waiting, 5] = tried, best
            waiting += 1
            for i in range(first, last):
                put(live, last + i - first, at(live, i))
            first, last = last, 2 * last - first
        elif waiting and not at(halt, 0):
            waiting -= 1
            low, high, first = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2]
            last, tried, best = stack[waiting, 3], stack[waiting, 4], stack[waiting, 5]
        else:
            return h


@hot
def _measure(pool: np.ndarray, book: np.ndarray, slack: np.ndarray, pairs: np.ndarray) -> None:
    for i in range(len(pairs)):
        x, y = pairs[i, 0], pairs[i, 1]
        pairs[i, 2] = at(pool, fetch(pool, book, x) + y) + slack[x] + slack[y]


class Groups:
    """One thread's buffers for testing pairs, given as (k, 3) int32 rows that start with x ≤ y."""

    def __init__(self, matrix: Array, memory: int) -> None:
        self._matrix, length = matrix, matrix.shape[1]
        self.cache = RowCache.of(matrix, memory - 160 * length)
        self.no_slack = aligned(length, matrix.dtype)
        self._stamps = np.empty((2, length + 1), np.int64)
        self._scratch = (
            np.empty(DEPTH * length // 8, np.int64), *aligned((3, length), matrix.dtype),
            *np.empty((2, 2, length + 1), np.int64), self._stamps, np.empty((DEPTH, 6), np.int64),
            np.empty((RECENT, 2), np.int64),
        )  # fmt: skip

    @staticmethod
    def least_memory(matrix: Array) -> int:
        return RowCache.least_memory(matrix) + 160 * matrix.shape[1]

    def measure(self, pairs: np.ndarray, slack: np.ndarray) -> None:
        """Set each pair's third entry to its length, plus the slack of its ends."""
        _measure(*self.cache, slack, pairs)

    def completed(self, pairs: np.ndarray, slack: np.ndarray, h: int) -> np.ndarray:
        """Those of the measured `pairs` that some two columns complete to h."""
        self._test(pairs, slack, 0, h, False)
        return pairs[pairs[:, 2] < 0]

    def best(self, pairs: np.ndarray, h: int) -> tuple[int, np.ndarray]:
        """The best quadruple with f ≥ h whose first column is an end of a pair, or else f = 0."""
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        self.measure(pairs, self.no_slack)
        pairs = pairs[pairs[:, 2] >= h]
        risen, found = self._test(pairs, self.no_slack, int(pairs[:1, 0].sum()), h, True)
        return risen - 1 if risen > h else 0, found

    def _test(
        self, pairs: np.ndarray, slack: np.ndarray, start: int, h: int, rising: bool
    ) -> tuple[int, np.ndarray]:
        found = np.zeros(4, np.int64)
        self._stamps.fill(0)
        h = _test(
            *self.cache, slack, pairs, start, len(self._matrix), h, rising, *self._scratch, found,
            halting.flag(),
        )  # fmt: skip
        halting.give_way()
        self.cache.check()
        self._matrix.release()
        return h, found
