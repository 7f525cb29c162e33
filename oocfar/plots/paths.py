"""The line between two vertices of a picture: a shortest path of the graph, or a geodesic."""

from typing import NamedTuple

import numpy as np

from oocfar.plots.subject import Subject
from oocfar.runtime.jit import hot


class Side(NamedTuple):
    """Two corners of the witness, and the distances from the first to all vertices."""

    start: int
    end: int
    row: np.ndarray


class _Arcs(NamedTuple):
    indptr: np.ndarray
    indices: np.ndarray
    lengths: np.ndarray
    """Empty if each is 1."""


@hot
def _walk_back(arcs: _Arcs, row: np.ndarray, cost: np.ndarray, path: np.ndarray) -> int:
    """Extend `path` from its first vertex to the one whose cost is -1. Return its length.

    Each step is the cheapest that `row` shows to lie on a shortest path. A cost becomes infinite
    once its vertex is met. Only edges of length 0 lead into dead ends, out of which it steps back.
    """
    last = 0
    while cost[path[last]] >= 0:
        v = path[last]
        cost[v] = np.inf
        best, least = -1, np.inf
        for k in range(arcs.indptr[v], arcs.indptr[v + 1]):
            u = arcs.indices[k]
            length = arcs.lengths[k] if len(arcs.lengths) else 1.0
            if row[u] + length == row[v] and cost[u] < least:
                best, least = u, cost[u]
        if best >= 0:
            last += 1
            path[last] = best
        else:
            last -= 1
    return last + 1


def shortest_path(subject: Subject, side: Side, places: np.ndarray | None = None) -> np.ndarray:
    """Its vertices. Given their `places`, it keeps as near to the straight line as it can."""
    assert subject.graph is not None
    n = len(side.row)
    cost = np.zeros(n) if places is None else _off_the_line(places, side)
    cost[side.start] = -1
    lengths = np.zeros(0) if subject.lengths is None else subject.lengths
    arcs = _Arcs(subject.graph.indptr, subject.graph.indices, lengths)
    path = np.full(n, side.end, np.int64)
    return path[: _walk_back(arcs, side.row, cost, path)][::-1].copy()


def _off_the_line(places: np.ndarray, side: Side) -> np.ndarray:
    """The squared distance of each place from the line through the side's ends."""
    offsets = places - places[side.start]
    direction = offsets[side.end]
    along = offsets @ direction / (np.linalg.norm(direction) or 1.0)
    return np.nan_to_num(np.abs(np.einsum("ij,ij->i", offsets, offsets) - along**2), copy=False)


def geodesic(subject: Subject, side: Side, places: np.ndarray) -> np.ndarray:
    """A straight line, or in the Poincaré ball an arc: a line through the origin, moved to x."""
    x, y = places[side.start], places[side.end]
    if not subject.is_ball:
        return np.array([x, y])
    end = _moved(-x, y[None])
    radius = np.clip(np.linalg.norm(end), 1e-12, 1 - 1e-12)
    return _moved(x, np.tanh(np.linspace(0, np.arctanh(radius), 100))[:, None] / radius * end)


def _moved(x: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Möbius addition: the isometry of the ball that takes the origin to x."""
    dots, squares = 2 * (points @ x)[:, None], (points**2).sum(axis=1, keepdims=True)
    return ((1 + dots + squares) * x + (1 - x @ x) * points) / (1 + dots + (x @ x) * squares)
