"""What the picture of a witness shows, and where."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oocfar.engines.verify import SIDES
from oocfar.graph.csr import Graph
from oocfar.plots import layout
from oocfar.plots.paths import Side, geodesic, shortest_path
from oocfar.plots.subject import Subject

FEW = 300
"""Up to so many vertices are laid out from all their distances."""
MOST_EDGES = 200_000
"""With more in view, only the vertices are drawn."""


class Scene(NamedTuple):
    """The corners A, B, C and D go round, so that AC + BD is the largest sum."""

    corners: list[int]
    distances: list[float]
    """Along each of the `SIDES`."""
    paths: list[np.ndarray]
    """Likewise a line of points."""
    points: np.ndarray
    """The places of the vertices in view, with the shape (k, 2)."""
    edges: np.ndarray
    """The places of the edges' ends, with the shape (k, 2, 2)."""
    view: np.ndarray
    """The lower left and the upper right corner of the picture."""
    caption: str
    is_disc: bool


class _Arrangement(NamedTuple):
    places: np.ndarray
    """A row for each vertex, which is NaN if it is not to be drawn."""
    paths: list[np.ndarray]
    caption: str
    """How the places were chosen."""


def scene_of(subject: Subject, witness: Sequence[int]) -> Scene:
    corners = _going_round(subject, list(witness))
    rows = [subject.row(corner) for corner in corners[:3]]
    sides = [Side(corners[i], corners[j], rows[i]) for i, j in SIDES]
    places, paths, caption = _arrange(subject, corners, sides)
    view, is_whole = _view(places, np.concatenate(paths))
    shown = np.flatnonzero(((view[0] <= places) & (places <= view[1])).all(axis=1))
    edges = np.zeros((0, 2), int) if subject.graph is None else _edges_at(subject.graph, shown)
    return Scene(
        corners=corners,
        distances=[float(side.row[side.end]) for side in sides],
        paths=paths,
        points=places[shown],
        edges=places[edges],
        view=view,
        caption=caption if is_whole else f"{caption}, near the witness",
        is_disc=subject.is_ball,
    )


def _going_round(subject: Subject, four: list[int]) -> list[int]:
    """Order a quadruple so that its sums are AC + BD ≥ AB + CD ≥ AD + BC."""
    d = np.array([subject.row(vertex)[four] for vertex in four])
    sums = {1: d[0, 1] + d[2, 3], 2: d[0, 2] + d[1, 3], 3: d[0, 3] + d[1, 2]}
    across, second, third = sorted(sums, key=lambda partner: -sums[partner])
    return [four[i] for i in (0, second, across, third)]


def _arrange(subject: Subject, corners: list[int], sides: list[Side]) -> _Arrangement:
    """Choose the places in the plane.

    A small world has no useful layout, since everything in it is near everything else. It shows
    as the six paths with their surroundings.
    """
    if (places := subject.coordinates) is not None:
        axes = layout.best_axes(places, corners)
        paths = [path[:, axes] for path in _lines(subject, sides, places)]
        return _Arrangement(places[:, axes], paths, "At the input's coordinates")
    graph, reached = subject.graph, np.flatnonzero(np.isfinite(sides[0].row))
    if graph is not None and len(reached) > FEW:
        routes = [shortest_path(subject, side) for side in sides]
        is_small_world = max(map(len, routes)) <= 2 * math.log2(len(reached))
        if is_small_world:
            near = _surroundings(graph, np.unique(np.concatenate(routes)))
            places = _by_stress(graph.n, near, _distances_among(subject, near), corners)
            paths = [places[route] for route in routes]
            return _Arrangement(places, paths, "The paths and some neighbours")
    places = _laid_out(subject, reached, corners)
    return _Arrangement(places, _lines(subject, sides, places), "Laid out by distances")


def _lines(subject: Subject, sides: list[Side], places: np.ndarray) -> list[np.ndarray]:
    if subject.graph is None:
        return [geodesic(subject, side, places) for side in sides]
    return [places[shortest_path(subject, side, places)] for side in sides]


def _laid_out(subject: Subject, reached: np.ndarray, corners: list[int]) -> np.ndarray:
    if len(reached) > FEW:
        return layout.by_pivots(subject.row, corners)
    distances = np.array([subject.row(vertex)[reached] for vertex in reached.tolist()])
    return _by_stress(len(subject.row(corners[0])), reached, distances, corners)


def _by_stress(n: int, chosen: np.ndarray, distances: np.ndarray, corners: list[int]) -> np.ndarray:
    """Places for the `chosen` of n vertices, given the distances among them."""
    places = np.full((n, 2), np.nan)
    places[chosen] = layout.by_stress(distances, np.searchsorted(chosen, corners).tolist())
    return places


def _surroundings(graph: Graph, core: np.ndarray) -> np.ndarray:
    """The vertices `core` and three neighbours of each, sorted."""
    around = [graph.indices[graph.indptr[v] : graph.indptr[v + 1]] for v in core.tolist()]
    return np.unique(np.concatenate([core, *(np.setdiff1d(near, core)[-3:] for near in around)]))


def _distances_among(subject: Subject, vertices: np.ndarray) -> np.ndarray:
    """The distances in the subgraph on these sorted vertices, by Floyd and Warshall."""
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


def _view(places: np.ndarray, paths: np.ndarray) -> tuple[np.ndarray, bool]:
    """The box to show, and whether it holds all places. A tiny witness is shown close up."""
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
