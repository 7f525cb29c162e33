"""The kernel: find the quadruples whose value in entries reaches a target.

A quadruple is met through its diagonal (x,y) of larger centred distance R, so the other diagonal
counts as R at most. The two sums of the closing test (see `entries.py`) add up to those of v and
of w. So one of these, the *third point*, has

    r(x,v) + r(y,v)  ≤  R - target + min(R, the largest entry of v).                  (opening)

That test too is made on groups first. Where the triangle inequality holds, it also rules out a
point that lies too near to x, or to y:

    r(y,v) - r(x,v)  ≤  R - target + the shortcut of x.                               (apart)

A *cell* is the 32 × 32 pairs between two groups. Pairs are numbered cell by cell. A *panel* of
groups meets every earlier group before the next panel starts, so that its rows stay in the cache.
"""

from typing import NamedTuple

import numpy as np

from oocfar.distances.cache import fetch
from oocfar.engines.metric.entries import PANEL, Diagonal, Entries, allowed, closing_groups, sides
from oocfar.engines.metric.lanes import GROUP, at_most, extract, load, plus, splat
from oocfar.engines.metric.lines import read_line
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, count_bits, lowest_bit, put

CELL = GROUP * GROUP
CROWD = 3
"""So many third points of one group are worth a test of the whole group."""
WORK, FOUND = range(2)
"""What `Scratch.tally` counts. A unit of work is about one operation on a vector."""
_LINE_WORK = 64


class Scratch(NamedTuple):
    places: np.ndarray
    """Where the rows of the cell's 64 points start in the cache."""
    open_caps: np.ndarray
    """The group caps, but `-far` for the groups that hold no third point for this cell."""
    open_starts: np.ndarray
    """The first group of each vector of `open_caps` that has an open group."""
    partners: np.ndarray
    """Room for the few groups that may hold a fourth point."""
    survivors: np.ndarray
    """Rows of x, y, v, w and the value in entries. There is room for one more third point's."""
    tally: np.ndarray


class Quota(NamedTuple):
    """A call gives way once it has done this much work, or found this many survivors."""

    work: int
    found: int


def pair_count(groups: int) -> int:
    """How many numbers the pairs take up. Some numbers belong to no pair."""
    panels = -(-groups // PANEL)
    return (PANEL * (panels - 1) * panels // 2 + groups) * PANEL * CELL


@inline
def _groups_of(cell: int) -> tuple[int, int]:
    panel, y_group = 0, cell // PANEL
    while y_group >= (panel + 1) * PANEL:
        y_group -= (panel + 1) * PANEL
        panel += 1
    return panel * PANEL + cell % PANEL, y_group


@inline
def _opening_groups(diagonal: Diagonal, caps: np.ndarray, start: int) -> int:
    lows = diagonal.lows
    sums = plus(load(lows, diagonal.x_lows + start), load(lows, diagonal.y_lows + start))
    return at_most(sums, allowed(diagonal, load(caps, start)))


@inline
def _group_closes(diagonal: Diagonal, group_highs: np.ndarray, group: int) -> bool:
    """Whether any group may hold the fourth point, if this one holds the third."""
    xv, yv = at(diagonal.lows, diagonal.x_lows + group), at(diagonal.lows, diagonal.y_lows + group)
    padded = group_highs.shape[1]
    for start in range(0, padded, GROUP):
        if closing_groups(diagonal, xv, yv, load(group_highs, group * padded + start), start):
            return True
    return False


@inline
def _open_cell(entries: Entries, scratch: Scratch, x_group: int, y_group: int, target: int) -> int:
    """Find the groups that may hold a third point. Returns how many `open_starts` there are."""
    padded, count = entries.group_highs.shape[1], 0
    length = at(entries.group_highs, x_group * padded + y_group)
    if length == -entries.far:  # The last group may be a single point.
        return 0
    cell = Diagonal(entries.group_lows, x_group * padded, y_group * padded, length, length - target)
    for start in range(0, padded, GROUP):
        groups, is_open = _opening_groups(cell, entries.group_caps, start), False
        scratch.tally[WORK] += 1 + count_bits(groups) * (padded // GROUP)
        for group in range(start, start + GROUP):
            put(scratch.open_caps, group, -entries.far)
        while groups:
            group, groups = start + lowest_bit(groups), groups & (groups - 1)
            if _group_closes(cell, entries.group_highs, group):
                put(scratch.open_caps, group, at(entries.group_caps, group))
                is_open = True
        put(scratch.open_starts, count, start)
        count += is_open
    return count


class _Pair(NamedTuple):
    """Two points, and the flat indices at which their rows start."""

    x: int
    y: int
    x_row: int
    y_row: int
    diagonal: Diagonal


@inline
def _apart(entries: Entries, pair: _Pair, first: int) -> int:
    """A bit for each point of the group at `first` that is near neither end of the pair."""
    pool, room = entries.rows.pool, pair.diagonal.room
    from_x, from_y = load(pool, pair.x_row + first), load(pool, pair.y_row + first)
    by_x = splat(pool, min(room + at(entries.shortcuts, pair.x), entries.far))
    by_y = splat(pool, min(room + at(entries.shortcuts, pair.y), entries.far))
    return at_most(from_y, plus(from_x, by_x)) & at_most(from_x, plus(from_y, by_y))


@inline
def _opening(entries: Entries, pair: _Pair, first: int) -> int:
    """A bit for each point of the group at `first` that passes the opening test."""
    pool = entries.rows.pool
    sums = plus(load(pool, pair.x_row + first), load(pool, pair.y_row + first))
    return at_most(sums, allowed(pair.diagonal, load(entries.caps, first)))


@inline
def _fourths(entries: Entries, pair: _Pair, first: int, v: int) -> int:
    """The points of the group at `first` that v has to meet. An earlier third point has met v."""
    met = _opening(entries, pair, first) if first + GROUP <= v else 0
    return _apart(entries, pair, first) & ~met


@inline
def _thin_out(entries: Entries, scratch: Scratch, pair: _Pair, group: int, thirds: int) -> int:
    """Drop the third points of a group that close nothing, if few groups may hold the fourth.

    Those groups are then tried with every third point, in a loop that has no branch to guess.
    """
    pool, diagonal, padded = entries.rows.pool, pair.diagonal, entries.group_highs.shape[1]
    xv, yv, count = at(pool, diagonal.x_lows + group), at(pool, diagonal.y_lows + group), 0
    for start in range(0, padded, GROUP):
        highs = load(entries.group_highs, group * padded + start)
        groups = closing_groups(diagonal, xv, yv, highs, start)
        if count + count_bits(groups) > len(scratch.partners):
            return thirds
        while groups:
            put(scratch.partners, count, start + lowest_bit(groups))
            count, groups = count + 1, groups & (groups - 1)
    closing, first_v = 0, group * GROUP
    scratch.tally[WORK] += padded // GROUP + count * (4 + count_bits(thirds))
    for i in range(count):
        first = at(scratch.partners, i) * GROUP
        high = splat(pool, at(entries.group_highs, group * padded + first // GROUP))
        sums = sides(pool, xv, yv, pair.x_row + first, pair.y_row + first)
        fourths = at_most(sums, allowed(diagonal, high)) & _fourths(entries, pair, first, first_v)
        left = thirds if fourths else 0
        while left:
            lane, left = lowest_bit(left), left & (left - 1)
            v = first_v + lane
            to_x, to_y = at(pool, pair.x_row + v), at(pool, pair.y_row + v)
            sums = sides(pool, to_x, to_y, pair.x_row + first, pair.y_row + first)
            line = read_line(entries.lines, v * pool.shape[1] + first)
            found = at_most(sums, allowed(diagonal, line)) & fourths
            closing |= (found & ~((first == first_v) << lane) != 0) << lane
    return closing


@inline
def _keep(entries: Entries, scratch: Scratch, pair: _Pair, v: int, w: int, vw: int) -> None:
    pool, found, length = entries.rows.pool, scratch.tally[FOUND], pair.diagonal.cap
    one = at(pool, pair.x_row + v) + at(pool, pair.y_row + w)
    other = at(pool, pair.x_row + w) + at(pool, pair.y_row + v)
    survivor = (pair.x, pair.y, v, w, length + min(length, vw) - max(one, other))
    for field in range(len(survivor)):
        scratch.survivors[found, field] = survivor[field]
    scratch.tally[FOUND] = found + 1


@inline
def _close(entries: Entries, scratch: Scratch, pair: _Pair, v: int) -> None:
    """Keep every w that closes a quadruple with the third point v."""
    pool, highs, diagonal = entries.rows.pool, entries.highs.pool, pair.diagonal
    xv, yv = at(pool, pair.x_row + v), at(pool, pair.y_row + v)
    v_highs, work = fetch(entries.highs, v), _LINE_WORK + highs.shape[1] // GROUP
    for start in range(0, highs.shape[1], GROUP):
        groups = closing_groups(diagonal, xv, yv, load(highs, v_highs + start), start)
        work += 4 * count_bits(groups)
        while groups:
            group, groups = start + lowest_bit(groups), groups & (groups - 1)
            first = group * GROUP
            sums = sides(pool, xv, yv, pair.x_row + first, pair.y_row + first)
            fourths = at_most(sums, allowed(diagonal, splat(pool, at(highs, v_highs + group))))
            fourths &= _fourths(entries, pair, first, v) & ~((group == v // GROUP) << v % GROUP)
            if fourths:
                line = read_line(entries.lines, v * pool.shape[1] + first)
                fourths &= at_most(sums, allowed(diagonal, line))
                work += _LINE_WORK if entries.lines.file.descriptor >= 0 else 4
                while fourths:
                    lane, fourths = lowest_bit(fourths), fourths & (fourths - 1)
                    _keep(entries, scratch, pair, v, first + lane, extract(line, lane))
    scratch.tally[WORK] += work


@inline
def _is_spent(scratch: Scratch, quota: Quota) -> bool:
    return scratch.tally[WORK] >= quota.work or scratch.tally[FOUND] >= quota.found


@inline
def _scan_pair(
    entries: Entries, scratch: Scratch, pair: _Pair, opened: int, first_third: int, quota: Quota
) -> int:
    """Try the third points from `first_third` on. Returns the one to go on with, or 0 if done."""
    for i in range(opened):
        start = at(scratch.open_starts, i)
        groups = _opening_groups(pair.diagonal, scratch.open_caps, start)
        while groups:
            group, groups = start + lowest_bit(groups), groups & (groups - 1)
            first = group * GROUP
            thirds = _opening(entries, pair, first) & _apart(entries, pair, first)
            scratch.tally[WORK] += 8
            if count_bits(thirds) >= CROWD:
                thirds = _thin_out(entries, scratch, pair, group, thirds)
            while thirds:
                v, thirds = first + lowest_bit(thirds), thirds & (thirds - 1)
                if v >= first_third:
                    _close(entries, scratch, pair, v)
                    if _is_spent(scratch, quota):
                        return v + 1
    return 0


@inline
def _fetch_group(entries: Entries, group: int, places: np.ndarray) -> None:
    for i in range(min(GROUP, entries.size - group * GROUP)):
        put(places, i, fetch(entries.rows, group * GROUP + i))


@hot
def scan(
    entries: Entries, scratch: Scratch, stretch: tuple[int, int, int], target: int, quota: Quota
) -> tuple[int, int]:
    """Test the pairs of a stretch: its first pair, the first third point of that, and its end.

    Returns the pair and the third point to go on with.
    """
    number, third, stop = stretch
    pool, groups = entries.rows.pool, len(entries.group_lows)
    x_places, y_places, width = scratch.places[0], scratch.places[1], groups * GROUP
    while number < stop and not _is_spent(scratch, quota):
        x_group, y_group = _groups_of(number // CELL)
        cell_stop, opened = min(stop, (number // CELL + 1) * CELL), 0
        if y_group <= x_group < groups:
            opened = _open_cell(entries, scratch, x_group, y_group, target)
        if opened:
            _fetch_group(entries, x_group, x_places)
            _fetch_group(entries, y_group, y_places)
            scratch.tally[WORK] += (cell_stop - number) * (4 + opened)
        while opened and number < cell_stop:
            i, j = number // GROUP % GROUP, number % GROUP
            x, y = x_group * GROUP + i, y_group * GROUP + j
            if y < x < entries.size:
                x_row, y_row = at(x_places, i), at(y_places, j)
                length = at(pool, x_row + y)
                diagonal = Diagonal(pool, x_row + width, y_row + width, length, length - target)
                pair = _Pair(x, y, x_row, y_row, diagonal)
                third = _scan_pair(entries, scratch, pair, opened, third, quota)
                if third:
                    return number, third
            number, third = number + 1, 0
        number, third = cell_stop, 0
    return number, third
