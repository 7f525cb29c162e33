"""Profiles: the distances from a point to a region's boundary, up to a constant.

Every path out of the region passes its boundary. So two points on one side with equal profiles
differ by a constant in their distances to the whole other side, and that constant cancels in f.
"""

from typing import NamedTuple

import numpy as np

from oocfar.runtime.jit import hot, inline

_FACTORS = np.random.default_rng(0).integers(1 << 62, size=256)


def classes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the columns of the boundary's `rows` by their profiles. Also give the first of each.

    Columns in one class have equal profiles. A clash of hashes can only split a class.
    """
    profiles = rows - rows[0]
    order = np.argsort(np.einsum("s,sv->v", _FACTORS[: len(rows)], profiles), kind="stable")
    begins = _changes(profiles.take(order, axis=1))
    numbers = np.empty(len(order), np.int64)
    numbers[order] = begins.cumsum() - 1
    return numbers, order[begins]


def distinct(rows: np.ndarray) -> np.ndarray:
    """A column of each profile. It is fast where neighbouring columns mostly have the same."""
    changes = np.flatnonzero(_changes(rows - rows[0]))
    return changes[classes(rows.take(changes, axis=1))[1]]


def _changes(profiles: np.ndarray) -> np.ndarray:
    changes = np.ones(profiles.shape[1], bool)
    (profiles[:, 1:] != profiles[:, :-1]).any(axis=0, out=changes[1:])
    return changes


class _Extremes(NamedTuple):
    """For each two classes, the largest centred distance and the least, negated."""

    values: np.ndarray
    wanted: np.ndarray
    """Whether no two of the points kept so far have that value."""


@inline
def _keep(
    u: int, centred: np.ndarray, number: np.ndarray, ends: _Extremes, kept: np.ndarray
) -> None:
    kept[u] = True
    for v in range(len(kept)):
        for kind in range(2 if kept[v] and v != u else 0):
            if (1 - 2 * kind) * centred[u, v] == ends.values[kind, number[u], number[v]]:
                ends.wanted[kind, number[u], number[v]] = False
                ends.wanted[kind, number[v], number[u]] = False


@hot
def _choose(centred: np.ndarray, number: np.ndarray, ends: _Extremes, kept: np.ndarray) -> None:
    """Add to `kept` until every wanted extreme is met, by one new point if that will do."""
    for u in range(len(kept)):
        for v in range(len(kept)):
            for kind in range(2 if v != u else 0):
                value = max(ends.values[kind, number[u], number[v]], (1 - 2 * kind) * centred[u, v])
                ends.values[kind, number[u], number[v]] = value
    for u in range(len(kept)):
        if kept[u]:
            _keep(u, centred, number, ends, kept)
    for new_points in range(1, 3):
        for u in range(len(kept)):
            for v in range(len(kept) if new_points == 2 or kept[u] else 0):
                for kind in range(2 if v != u else 0):
                    place = kind, number[u], number[v]
                    if ends.wanted[place] and (1 - 2 * kind) * centred[u, v] == ends.values[place]:
                        _keep(u, centred, number, ends, kept)
                        _keep(v, centred, number, ends, kept)


def stand_ins(d: np.ndarray, rows: np.ndarray, h: int) -> np.ndarray:
    """A mask of the region's points that do as well as any one or two of them in reaching f ≥ h.

    `d` holds their distances, and `rows` those from the boundary. Earlier points are preferred.
    Apart from their profiles, two points enter f only through their centred distance. A diagonal
    is best with the largest one, and a side with the least. As a side (u,v) they give at most the
    range of d(u,·) - d(v,·) over the boundary, so they matter only where that reaches h.
    """
    number, firsts = classes(rows)
    profiles = rows[:, firsts].astype(np.int32)
    spread = np.full((len(firsts), len(firsts)), np.iinfo(np.int32).min)
    for row in profiles:
        np.maximum(spread, row[:, None] - row, out=spread)
    wanted = np.array([np.ones(spread.shape, bool), spread + spread.T >= h])
    kept, offsets = np.zeros(len(d), bool), rows[0].astype(np.int32)
    kept[firsts] = True
    values = np.full(wanted.shape, np.iinfo(np.int32).min, np.int32)
    _choose(d - offsets - offsets[:, None], number, _Extremes(values, wanted), kept)
    return kept
