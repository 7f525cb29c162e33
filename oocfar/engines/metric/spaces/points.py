"""Points under a metric.

All metrics but Manhattan's are functions of a squared Euclidean distance, which BLAS gives as
|x|² + |y|² - 2 x·y. That formula cancels between close points, so the points are moved to their
mean first, and close pairs are computed again from their differences.
"""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from oocfar.engines.metric.spaces.base import ROUNDOFF, Ruler, Space, take
from oocfar.runtime.budget import MB
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.run import Run
from oocfar.store.base import Store

CLOSE = 2.0**-8
"""A pair is close if |x - y|² < CLOSE × (|x|² + |y|²)."""
OPPOSITE = 4 - 2.0**-4
"""Unit vectors with a larger squared distance are too nearly opposite to give their angle."""
_PIECE = MB // 8
"""The number of coordinates that are handled at a time."""


@inline
def _squared_distance(x: np.ndarray, y: np.ndarray) -> float:
    """Four sums run side by side, since each addition must wait for the one before."""
    a = b = c = d = 0.0
    rest = len(x) - len(x) % 4
    for k in range(0, rest, 4):
        a += (x[k] - y[k]) ** 2
        b += (x[k + 1] - y[k + 1]) ** 2
        c += (x[k + 2] - y[k + 2]) ** 2
        d += (x[k + 3] - y[k + 3]) ** 2
    for k in range(rest, len(x)):
        a += (x[k] - y[k]) ** 2
    return (a + b) + (c + d)


@hot
def _square_distances(
    xs: np.ndarray, ys: np.ndarray, x_squares: np.ndarray, y_squares: np.ndarray, dots: np.ndarray
) -> None:
    """Turn the dot products of `xs` and `ys` into their squared distances."""
    for i in range(len(xs)):
        row, square, close = dots[i], x_squares[i], 0
        for j in range(len(ys)):
            row[j] = square + y_squares[j] - 2 * row[j]
            close += row[j] < CLOSE * (square + y_squares[j])
        for j in range(len(ys) if close else 0):
            if row[j] < CLOSE * (square + y_squares[j]):
                row[j] = _squared_distance(xs[i], ys[j])


@hot
def _manhattan(xs: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    """Add the distances from `xs` to the points that are the columns of `columns`."""
    for i in range(len(xs)):
        row = out[i]
        for k in range(len(columns)):
            x, column = xs[i, k], columns[k]
            for j in range(len(row)):
                row[j] += abs(x - column[j])


@hot
def _margins(points: np.ndarray, out: np.ndarray) -> None:
    """1 - |x|² for each point, with its full relative precision even near the ball's edge.

    Each square is split into exact products, and the error of each addition is carried along.
    """
    for i in range(len(points)):
        total, carried = 1.0, 0.0
        for x in points[i]:
            high = np.float64(np.float32(x))
            low = x - high
            for term in (high * high, 2 * high * low, low * low):
                rounded = total - term
                taken = total - rounded
                carried += (total - (rounded + taken)) + (taken - term)
                total = rounded
        out[i] = total + carried


def _ball_scales(points: np.ndarray) -> np.ndarray:
    """1 / sqrt(1 - |x|²): the Poincaré distance is 2 asinh of |x - y| times those of x and y."""
    margins = np.empty(len(points))
    _margins(points, margins)
    return 1 / np.sqrt(margins)


def _norms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.square(vectors).sum(axis=1))


def _coordinates(metric: str, values: np.ndarray) -> np.ndarray:
    """Points in float64, as unit vectors if only their directions count."""
    points = values.astype(np.float64)
    if metric in ("cosine", "angular"):
        points /= np.abs(points).max(axis=1, keepdims=True)  # No square may underflow.
        points /= _norms(points)[:, None]
    return points


def _distances(metric: str, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """From each of `xs` to the same row of `ys`, by formulas that do not cancel."""
    if metric == "manhattan":
        return np.abs(xs - ys).sum(axis=1)
    chords = _norms(xs - ys)
    if metric == "cosine":
        return chords**2 / 2
    if metric == "angular":
        return 2 * np.arctan2(chords, _norms(xs + ys))
    if metric == "poincare":
        return 2 * np.arcsinh(chords * (_ball_scales(xs) * _ball_scales(ys)))
    return chords


@dataclass(frozen=True, kw_only=True)
class Points(Space):
    values: str
    """The path of the input, which has a row for each point."""
    metric: str
    dimensions: int
    copy: str | None = None
    """Once prepared: the path of the points in float64, moved to their mean where that helps."""
    radius: float = 0.0
    """Once prepared: the largest norm in the copy."""

    def ruler(self, store: Store) -> Ruler:
        return _PointRuler(self, store)

    def ruler_memory(self, store: Store) -> int:
        return 12 * MB + 32 * self.size + 8 * 1024 * self.dimensions

    @property
    def is_metric(self) -> bool:
        return self.metric != "cosine"

    def span(self, eccentricity: float) -> float:
        """The square root of the cosine distance is a metric."""
        return 2 * eccentricity if self.is_metric else min(2.0, 4 * eccentricity)

    def error(self, span: float) -> float:
        """See docs/proofs/metric.md."""
        summed = (self.dimensions + 8) * ROUNDOFF
        if self.metric == "manhattan":
            return summed * span
        if self.metric == "poincare":
            return 2 * summed / CLOSE * min(1.0, span)
        chord = summed * (2 / CLOSE) ** 0.5 * self.radius
        if self.metric == "euclidean":
            return chord
        chord += 128 * ROUNDOFF
        return chord * (2 * self.radius + chord) if self.metric == "cosine" else 8 * chord

    @property
    def row_seconds(self) -> float:
        each = 2e-10 if self.metric == "manhattan" else 4e-11
        return 1e-6 + self.size * (4e-9 + each * self.dimensions)

    def prepared(self, run: Run, path: str, spared: int = 0) -> Self:
        radius = run.note(path, lambda: self._write_copy(run, path, spared))
        return dataclasses.replace(self, copy=path, radius=radius)

    def _write_copy(self, run: Run, path: str, spared: int) -> float:
        """Keep the copy, with each point's squared norm and scale. Returns the largest norm."""
        store, height = run.store, max(1, 4 * _PIECE // self.dimensions)
        numbers, starts = self.numbers(store), range(0, self.size, height)

        def piece(start: int) -> np.ndarray:
            run.step("points", start, self.size)
            rows = take(store[self.values], numbers[start : start + height])
            return _coordinates(self.metric, rows)

        mean = np.zeros(self.dimensions)
        if self.metric not in ("manhattan", "poincare"):
            first = piece(0)[0]  # The mean of equal points must be that very point.
            mean = first + sum((piece(start) - first).sum(axis=0) for start in starts) / self.size
        run.budget.require(48 * self.size + 16 * MB, "the points")
        fits = run.budget.allows(spared + 3 * 8 * self.size * self.dimensions)
        copy = store.create(path, np.float64, (self.size, self.dimensions), resident=fits)
        squares, scales = np.empty(self.size), np.ones(self.size)
        for start in starts:
            points = piece(start) - mean
            copy.confirm(copy.write(start, points))
            squares[start : start + height] = np.square(points).sum(axis=1)
            if self.metric == "poincare":
                scales[start : start + height] = _ball_scales(points)
        store.put(f"{path}/squares", squares)
        store.put(f"{path}/scales", scales)
        return float(squares.max()) ** 0.5


class _PointRuler(Ruler):
    def __init__(self, space: Points, store: Store) -> None:
        self._space, self._store, self._numbers = space, store, space.numbers(store)

    def between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        height = max(1, _PIECE // self._space.dimensions)
        distances = np.empty(len(first))
        for start in range(0, len(first), height):
            piece = slice(start, start + height)
            xs, ys = self._points(first[piece]), self._points(second[piece])
            distances[piece] = _distances(self._space.metric, xs, ys)
        return distances

    def _points(self, points: np.ndarray) -> np.ndarray:
        distinct, places = np.unique(points, return_inverse=True)
        values = take(self._store[self._space.values], self._numbers[distinct])
        return _coordinates(self._space.metric, values)[places]

    def rows(self, points: np.ndarray) -> np.ndarray:
        space = self._space
        assert space.copy is not None, "rows need a prepared space"
        copy = self._store[space.copy]
        xs, rows = take(copy, points), np.empty((len(points), space.size))
        width = max(256, _PIECE // max(space.dimensions, len(points)))
        for start in range(0, space.size, width):
            others = slice(start, start + width)
            ys = copy.read(start, start + width)
            if space.metric == "manhattan":
                piece = np.zeros((len(xs), len(ys)))
                _manhattan(xs, np.ascontiguousarray(ys.T), piece)
            else:
                squares = self._store.get(f"{space.copy}/squares")
                piece = xs @ ys.T
                _square_distances(xs, ys, squares[points], squares[others], piece)
                piece = self._from_squares(piece, points, others)
            rows[:, others] = piece
        return rows

    def _from_squares(self, squares: np.ndarray, points: np.ndarray, others: slice) -> np.ndarray:
        """The metric, from the squared Euclidean distances between `points` and `others`."""
        metric = self._space.metric
        if metric == "cosine":
            return squares / 2
        if metric == "angular":
            angles = 2 * np.arcsin(np.sqrt(np.minimum(squares, OPPOSITE)) / 2)
            i, j = np.nonzero(squares > OPPOSITE)
            angles[i, j] = self.between(points[i], others.start + j)
            return angles
        chords = np.sqrt(squares, out=squares)
        if metric == "poincare":
            scales = self._store.get(f"{self._space.copy}/scales")
            return 2 * np.arcsinh(chords * np.outer(scales[points], scales[others]))
        return chords
