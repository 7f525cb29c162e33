"""Shapes that lie in a space: lattices, meshes, nearest neighbours, and the hyperbolic plane."""

import math

import numpy as np
from numpy.random import Generator

_DISK_ALPHA = 0.8
"""How strongly points favour the disk's rim. Degrees follow a power law of exponent 2α + 1."""


def _lattice(*sides: int) -> np.ndarray:
    """A grid, numbered in C order. Its edges are listed axis by axis."""
    ids, parts = np.arange(math.prod(sides)).reshape(sides), []
    for axis, side in enumerate(sides):
        tails = ids.take(np.arange(side - 1), axis).ravel()
        parts.append(np.column_stack([tails, tails + math.prod(sides[axis + 1 :])]))
    return np.concatenate(parts)


def _thinned(edges: np.ndarray, share: float, rng: Generator) -> np.ndarray:
    return edges[rng.random(len(edges)) > share]


def odd_torus(n: int, rng: Generator) -> np.ndarray:
    side = math.isqrt(n) | 1
    line = np.arange(side)
    seams = [(line, line + side * (side - 1)), (side * line, side * line + side - 1)]
    return np.concatenate([_lattice(side, side), *map(np.column_stack, seams)])


def cube(n: int, rng: Generator) -> np.ndarray:
    side = round(n ** (1 / 3))
    return _thinned(_lattice(side, side, side), 0.3, rng)


def strip(n: int, rng: Generator) -> np.ndarray:
    return _thinned(_lattice(12, n // 12), 0.05, rng)


def delaunay(n: int, rng: Generator) -> np.ndarray:
    from scipy.spatial import Delaunay

    triangles = Delaunay(rng.random((n, 2))).simplices
    return np.column_stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])


def _nearest(points: np.ndarray, count: int) -> np.ndarray:
    """Join each point to `count` near ones, at most 1.5 times as far as the truly nearest."""
    from scipy.spatial import KDTree

    _, found = KDTree(points, leafsize=16).query(points, count + 1, eps=0.5)
    return np.column_stack([np.arange(len(points)).repeat(count), found[:, 1:].ravel()])


def geometric_3d(n: int, rng: Generator) -> np.ndarray:
    return _nearest(rng.random((n, 3)), 8)


def neighbours_8d(n: int, rng: Generator) -> np.ndarray:
    return _nearest(rng.standard_normal((n, 8)), 10)


def sphere(n: int, rng: Generator) -> np.ndarray:
    directions = rng.standard_normal((n, 3))
    return _nearest(directions / np.linalg.norm(directions, axis=1, keepdims=True), 8)


def hyperbolic_disk(n: int, rng: Generator) -> np.ndarray:
    """Random points of a hyperbolic disk, joined if closer than its radius R (Krioukov et al.).

    At radii r and s, and an angle φ apart, cosh d = cosh(r - s) + 2 sinh r sinh s sin²(φ/2).
    The angle at which d = R narrows as s grows. So for each band of radii, the least s in it gives
    every point a window of angles that holds all its neighbours there.
    """
    disk = 2 * np.log(n) - 0.6
    radii = np.arccosh(1 + rng.random(n) * (np.cosh(_DISK_ALPHA * disk) - 1)) / _DISK_ALPHA
    angles = np.sort(2 * np.pi * rng.random(n))
    sinh, bands, parts = np.sinh(radii), radii.astype(np.int64), []
    for band in np.unique(bands):
        members, points = np.flatnonzero(bands == band), np.flatnonzero(bands >= band)
        inmost = members[radii[members].argmin()]
        room = np.cosh(disk) - np.cosh(radii[points] - radii[inmost])
        widths = 2 * np.arcsin(np.sqrt((room / (2 * sinh[points] * sinh[inmost])).clip(0, 1)))
        i, j = _within_angles(angles[points], widths + 1e-9, angles[members])
        u, v = points[i], members[j]
        turn = np.sin((angles[u] - angles[v]) / 2) ** 2
        close = np.cosh(radii[u] - radii[v]) + 2 * sinh[u] * sinh[v] * turn < np.cosh(disk)
        parts.append(np.column_stack([u[close], v[close]]))
    return np.concatenate(parts)


def _within_angles(
    middles: np.ndarray, widths: np.ndarray, rising: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each (i, j) for which the angle `rising[j]` is within `widths[i]` of `middles[i]`."""
    unrolled = np.concatenate([rising - 2 * np.pi, rising, rising + 2 * np.pi])
    starts, stops = unrolled.searchsorted([middles - widths, middles + widths])
    i = np.arange(len(middles)).repeat(stops - starts)
    places = np.arange(len(i)) + (stops - (stops - starts).cumsum())[i]
    return i, places % len(rising)
