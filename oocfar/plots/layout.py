"""Places in the plane for vertices that have no coordinates, such that distances look right."""

from collections.abc import Callable, Sequence

import numpy as np

PIVOTS = 16
STRESS_ROUNDS = 150
SQUARE = np.array([[-1.0, 1.0], [1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]])
"""Where A, B, C and D should roughly lie."""


def by_pivots(row: Callable[[int], np.ndarray], corners: Sequence[int]) -> np.ndarray:
    """A layout from the distances to the corners, and to a few vertices that are far from them.

    Brandes and Pich, "Eigensolver methods for progressive multidimensional scaling of large data",
    Graph Drawing 2006. A vertex of another component gets NaN.
    """
    first = row(corners[0])
    reached = np.flatnonzero(np.isfinite(first))
    nearest, unit = first[reached], first[reached].max() or 1.0
    squares = np.empty((PIVOTS, len(reached)), np.float32)
    for i in range(PIVOTS):
        pivot = corners[i] if i < len(corners) else int(reached[nearest.argmax()])
        distances = row(pivot)[reached]
        nearest = np.minimum(nearest, distances)
        squares[i] = (distances / unit) ** 2
    places = np.full((len(first), 2), np.nan)
    places[reached] = _main_axes(squares)
    return _upright(places, corners)


def _main_axes(squares: np.ndarray) -> np.ndarray:
    """Classical scaling of the squared distances from some points to all. Changes `squares`."""
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    return squares.T @ vectors[:, -2:] / np.maximum(values[-2:], 1e-12) ** 0.25


def by_stress(distances: np.ndarray, corners: Sequence[int]) -> np.ndarray:
    """A layout of a few points from all their distances, in which short ones count most.

    Gansner, Koren and North, "Graph drawing by stress majorization", Graph Drawing 2004.
    """
    distances = np.maximum(distances / (distances.max() or 1.0), 1e-3)
    jitter = np.random.default_rng(0).normal(0, 0.01, (len(distances), 2))  # To separate twins.
    places = _main_axes(distances**2) + jitter
    weights = distances**-2.0
    weights[np.ix_(corners, corners)] *= len(distances) / 4  # The corners' distances matter most.
    np.fill_diagonal(weights, 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(STRESS_ROUNDS):
        points = places[:, 0] + 1j * places[:, 1]
        pull = weights * distances / np.maximum(np.abs(points[:, None] - points), 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return _upright(places, corners)


def _upright(places: np.ndarray, corners: Sequence[int]) -> np.ndarray:
    """Turn or mirror a layout, to bring the corners as near to `SQUARE` as can be."""
    places = places - places[list(corners)].mean(axis=0)
    left, _, right = np.linalg.svd(places[list(corners)].T @ SQUARE)
    return places @ (left @ right)


def best_axes(coordinates: np.ndarray, corners: Sequence[int]) -> list[int]:
    """The two axes to show: x and y, unless others show the corners much better."""
    if coordinates.shape[1] == 2:
        return [0, 1]
    views = [[0, 1], [0, 2], [2, 1]]
    four = coordinates[list(corners)]
    areas = [np.linalg.det(np.cov(four[:, view].T)) for view in views]
    areas[0] *= 4
    return views[int(np.argmax(areas))]
