"""What the picture of a witness shows, and where."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocfar.engines.verify import SIDES
from oocfar.graph.csr import Graph
from oocfar.plots import layout
from oocfar.runtime.jit import hot

FEW = 300
"""So many vertices are laid out from all their distances."""
MOST_EDGES = 200_000
"""With more in view, only the vertices are drawn."""
BYTES_PER_VERTEX = 200


@dataclass(frozen=True)
class Subject:
    """A graph, or a set of points, in which four make up a witness."""

    row: Callable[[int], np.ndarray]
    """The distances from one vertex to all, as floats. Infinite where no path leads."""
    graph: Graph | None = None
    lengths: np.ndarray | None = None
    """Runs beside `graph.indices`. None if each edge has length 1."""
    coordinates: np.ndarray | None = None
    is_ball: bool = False
    """Whether the coordinates are those of the Poincaré ball."""


class Scene(NamedTuple):
    """The corners A, B, C and D go round, so that AC + BD is the largest sum."""

    corners: list[int]
    distances: list[float]
    paths: list[np.ndarray]
    """A line of points along each of the `SIDES`, like `distances`."""
    points: np.ndarray
    edges: np.ndarray
    """The background: (k, 2) vertices and (k, 2, 2) edges."""
    view: np.ndarray
    """The lower left and the upper right corner of the picture."""
    caption: str
    is_disc: bool


def scene_of(subject: Subject, witness: Sequence[int]) -> Scene:
    corners = _going_round(subject, list(witness))
    rows = [subject.row(corner) for corner in corners[:3]]
    distances = [float(rows[i][corners[j]]) for i, j in SIDES]
    places, paths, caption = _arrange(subject, corners, rows)
    if subject.coordinates is not None:
        axes = layout.flattened(places, corners)
        places, paths = places[:, axes], [path[:, axes] for path in paths]
    view, is_whole = _view(places, np.concatenate(paths))
    shown = np.flatnonzero(((view[0] <= places) & (places <= view[1])).all(axis=1))
    edges = np.zeros((0, 2), int) if subject.graph is None else _edges_at(subject.graph, shown)
    caption = caption if is_whole else f"{caption}, near the witness"
    is_disc = subject.is_ball and subject.coordinates is not None
    return Scene(corners, distances, paths, places[shown], places[edges], view, caption, is_disc)


def _going_round(subject: Subject, four: list[int]) -> list[int]:
    """Order a quadruple so that its sums are AC + BD ≥ AB + CD ≥ AD + BC."""
    d = np.array([subject.row(vertex)[four] for vertex in four])
    sums = {1: d[0, 1] + d[2, 3], 2: d[0, 2] + d[1, 3], 3: d[0, 3] + d[1, 2]}
    across, second, third = sorted(sums, key=lambda partner: -sums[partner])
    return [four[i] for i in (0, second, across, third)]


def _arrange(
    subject: Subject, corners: list[int], rows: list[np.ndarray]
) -> tuple[np.ndarray, list[np.ndarray], str]:
    """A place for each vertex or else NaN, the six paths, and how the places were chosen.

    A small world has no useful layout, since everything in it is near everything else. It shows
    as the six paths with their surroundings.
    """
    graph, places, caption = subject.graph, subject.coordinates, "At the input's coordinates"
    sides = [(rows[i], (corners[i], corners[j])) for i, j in SIDES]
    reached = np.flatnonzero(np.isfinite(rows[0]))
    if places is None and graph is not None and len(reached) > FEW:
        routes = [_path(subject, *side) for side in sides]
        if max(map(len, routes)) <= 2 * math.log2(len(reached)):
            near = _surroundings(graph, np.unique(np.concatenate(routes)))
            places = _by_stress(graph.n, near, _among(subject, near), corners)
            return places, [places[route] for route in routes], "The paths and some neighbours"
    if places is None:
        places, caption = _laid_out(subject, reached, corners), "Laid out by distances"
    if graph is None:
        return places, [_geodesic(subject, places, *ends) for _, ends in sides], caption
    return places, [places[_path(subject, *side, places)] for side in sides], caption


def _laid_out(subject: Subject, reached: np.ndarray, corners: list[int]) -> np.ndarray:
    if len(reached) > FEW:
        return layout.by_pivots(subject.row, corners)
    distances = np.array([subject.row(vertex)[reached] for vertex in reached.tolist()])
    return _by_stress(len(subject.row(corners[0])), reached, distances, corners)


def _by_stress(n: int, chosen: np.ndarray, distances: np.ndarray, corners: list[int]) -> np.ndarray:
    places = np.full((n, 2), np.nan)
    places[chosen] = layout.by_stress(distances, np.searchsorted(chosen, corners).tolist())
    return places


def _surroundings(graph: Graph, core: np.ndarray) -> np.ndarray:
    """The vertices `core` and three neighbours of each, sorted."""
    around = [graph.indices[graph.indptr[v] : graph.indptr[v + 1]] for v in core.tolist()]
    return np.unique(np.concatenate([core, *(np.setdiff1d(near, core)[-3:] for near in around)]))


def _among(subject: Subject, vertices: np.ndarray) -> np.ndarray:
    """The distances in the subgraph on these sorted vertices."""
    assert subject.graph is not None
    indptr, indices = subject.graph.indptr, subject.graph.indices
    d = np.full((len(vertices), len(vertices)), np.inf)
    for i, v in enumerate(vertices.tolist()):
        arcs = indptr[v] + np.flatnonzero(np.isin(indices[indptr[v] : indptr[v + 1]], vertices))
        lengths = 1 if subject.lengths is None else subject.lengths[arcs]
        d[i, np.searchsorted(vertices, indices[arcs])] = lengths
    np.fill_diagonal(d, 0)
    for through in range(len(d)):
        np.minimum(d, d[:, through, None] + d[through], out=d)
    return d


@hot
def _walk_back(
    lists: tuple[np.ndarray, np.ndarray, np.ndarray],
    row: np.ndarray,
    cost: np.ndarray,
    path: np.ndarray,
) -> int:
    """Extend `path` from its first vertex to the one whose cost is -1, and count it.

    Each step is the cheapest that `row` shows to lie on a shortest path. A cost becomes infinite
    once its vertex is met. Only edges of length 0 lead into dead ends.
    """
    (indptr, indices, lengths), last = lists, 0
    while cost[path[last]] >= 0:
        v, best = path[last], -1
        cost[v], least = np.inf, np.inf
        for k in range(indptr[v], indptr[v + 1]):
            u = indices[k]
            if row[u] + (lengths[k] if len(lengths) else 1.0) == row[v] and cost[u] < least:
                best, least = u, cost[u]
        if best >= 0:
            path[last + 1] = best
        last += 1 if best >= 0 else -1
    return last + 1


def _path(
    subject: Subject, row: np.ndarray, ends: tuple[int, int], places: np.ndarray | None = None
) -> np.ndarray:
    """A shortest path between the ends, of which `row` measures from the first.

    Given `places`, it keeps as near to the straight line as it can.
    """
    assert subject.graph is not None
    cost = np.zeros(len(row))
    if places is not None:
        offsets, direction = places - places[ends[0]], places[ends[1]] - places[ends[0]]
        along = offsets @ direction / (np.linalg.norm(direction) or 1.0)
        cost = np.abs(np.einsum("ij,ij->i", offsets, offsets) - along**2)
        np.nan_to_num(cost, copy=False)
    cost[ends[0]] = -1
    path = np.full(len(row), ends[1], np.int64)
    lengths = np.zeros(0) if subject.lengths is None else subject.lengths
    lists = subject.graph.indptr, subject.graph.indices, lengths
    return path[: _walk_back(lists, row, cost, path)][::-1].copy()


def _geodesic(subject: Subject, places: np.ndarray, first: int, second: int) -> np.ndarray:
    """A straight line, or in the Poincaré ball an arc: a line through the origin, moved to x."""
    x, y = places[first], places[second]
    if not subject.is_ball or subject.coordinates is None:
        return np.array([x, y])
    end = _moved(-x, y[None])
    radius = np.clip(np.linalg.norm(end), 1e-12, 1 - 1e-12)
    return _moved(x, np.tanh(np.linspace(0, np.arctanh(radius), 100))[:, None] / radius * end)


def _moved(x: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Möbius addition: the isometry of the ball that takes the origin to x."""
    dots, squares = 2 * (points @ x)[:, None], (points**2).sum(axis=1, keepdims=True)
    return ((1 + dots + squares) * x + (1 - x @ x) * points) / (1 + dots + (x @ x) * squares)


def _view(places: np.ndarray, paths: np.ndarray) -> tuple[np.ndarray, bool]:
    """The box to show, and whether it is all. It is, unless the witness would be tiny in it."""
    box = np.array([np.nanmin(places, axis=0), np.nanmax(places, axis=0)])
    extent, span = np.ptp(box, axis=0).max(), np.ptp(paths, axis=0).max()
    if 0 < 6 * span < extent:
        centre = (paths.min(axis=0) + paths.max(axis=0)) / 2
        return np.array([centre - span, centre + span]), False
    return box + 0.04 * (extent or 1.0) * np.array([[-1], [1]]), True


def _edges_at(graph: Graph, vertices: np.ndarray) -> np.ndarray:
    """Each edge with an end among these sorted vertices, or none if they are too many to draw."""
    starts = graph.indptr[vertices]
    degrees = graph.indptr[vertices + 1] - starts
    if degrees.sum() > 2 * MOST_EDGES and len(vertices) > FEW:
        return np.zeros((0, 2), int)
    arcs = np.repeat(starts - np.cumsum(degrees) + degrees, degrees) + np.arange(degrees.sum())
    tails, heads = np.repeat(vertices, degrees), graph.indices[arcs]
    return np.column_stack([tails, heads])[(tails < heads) | ~np.isin(heads, vertices)]
