"""The picture of a quadruple."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from oocfar.api.result import Hyperbolicity
from oocfar.distances.bfs import bfs
from oocfar.errors import InputError
from oocfar.graph.csr import Graph
from oocfar.graph.labels import Labels
from oocfar.plots import files, witness
from oocfar.plots.scene import BYTES_PER_VERTEX, Subject, scene_of
from oocfar.runtime.budget import MB
from oocfar.runtime.run import Progress
from oocfar.session import arguments
from oocfar.session.opening import Session, open_session
from oocfar.session.options import Limits, ReadOptions
from oocfar.session.sources import resolve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_POINTS = 5000
"""Of more points, so many are drawn."""
CANVAS = 48 * MB
_AS_THEY_LIE = ("euclidean", "manhattan", "poincare")
"""The metrics under which coordinates show distances."""


def plot_witness(
    graph: Any,
    quadruple: Hyperbolicity | Iterable[Any],
    file: str | os.PathLike[str] | None = None,
    *,
    coordinates: Any = None,
    title: str | None = None,
    memory: int | str | None = None,
    progress: Callable[[Progress], object] | bool | None = None,
    format: str | None = None,
    columns: Any = None,
    key: str | None = None,
    label: str | None = None,
    metric: str | None = None,
    weights: bool | str | int | None = None,
) -> "Figure":
    """Draw four vertices, the shortest paths between them, and their three sums.

    Vertices lie at the input's own coordinates if it has any, and else where their distances put
    them. It needs matplotlib, and returns a figure of it.

    >>> ring = [(v, (v + 1) % 12) for v in range(12)]
    >>> figure = oocfar.plot_witness(ring, oocfar.hyperbolicity(ring))
    >>> len(figure.axes)
    2

    Args:
        graph: As for `hyperbolicity`, like the keywords from `memory` on.
        quadruple: A result of `hyperbolicity`, or the labels of any four connected vertices.
        file: A .png, .svg or .pdf file to save the figure to.
        coordinates: Two or three for each vertex, as a mapping from labels, or as an array whose
            row v is for the label v.
        title: By default, the name of the input's file.
    """
    four = quadruple.witness if isinstance(quadruple, Hyperbolicity) else quadruple
    if four is None:
        raise InputError("the result has no witness to draw")
    labels = arguments.quadruple(four)
    limits = Limits.checked(memory=memory, progress=progress)
    source = resolve(graph, ReadOptions(format, columns, key, label, metric, weights))
    if file is None:
        files.load_matplotlib()
    else:
        files.prepare(file, graph)
    with open_session(source, limits) as session:
        vertices = [session.labels.find(name) for name in labels]
        places = source.coordinates() if coordinates is None else _rows(coordinates, session.labels)
        title = files.title_for(graph) if title is None else title
        figure = draw(session, vertices, places, title)
    if file is not None:
        files.save(figure, file)
    return figure


def _rows(coordinates: Any, labels: Labels) -> np.ndarray:
    """The caller's coordinates, with a row for each vertex."""
    names = labels.take(np.arange(len(labels)))
    try:
        if isinstance(coordinates, Mapping):
            rows = np.array([coordinates[name] for name in names.tolist()], float)
        else:
            rows = np.asarray(coordinates, float)[np.where(names >= 0, names, 2**62)]
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"the coordinates must place every vertex: {error!r}") from None
    if rows.shape[1:] not in ((2,), (3,)) or not np.isfinite(rows).all():
        raise InputError("the coordinates must be two or three finite numbers for each vertex")
    return rows


def draw(session: Session, four: list[int], coordinates: np.ndarray | None, title: str) -> "Figure":
    n, kind = session.facts["vertices"], session.facts.get("kind")
    if len(set(four)) < 4:
        raise InputError("only four different vertices can be drawn")
    session.run.report("drawing")
    if kind in ("points", "distances"):
        session.run.budget.require(CANVAS, "the picture")
        some = np.random.default_rng(0).choice(n, min(n, MOST_POINTS), replace=False)
        shown = np.union1d(some, four)
        subject = _points(session, shown, coordinates)
    else:
        session.run.budget.require(CANVAS + BYTES_PER_VERTEX * n, "the picture")
        shown = np.arange(n)
        subject = (_with_lengths if kind else _in_hops)(session, coordinates)
    corners = np.searchsorted(shown, four).tolist()
    if not np.isfinite(apart := subject.row(corners[0])[corners]).all():
        first, second = session.labels.take([four[0], four[int(apart.argmax())]]).tolist()
        raise InputError(f"no path joins {first!r} and {second!r}, so they have no δ")
    scene = scene_of(subject, corners)
    return witness.draw(scene, session.labels.take(shown[scene.corners]).tolist(), title)


def _in_hops(session: Session, coordinates: np.ndarray | None) -> Subject:
    def row(vertex: int) -> np.ndarray:
        hops = bfs(session.graph, vertex, lambda: session.run.report("drawing"))
        return np.where(hops < 0, np.inf, hops)

    return Subject(row, session.graph, None, coordinates)


def _with_lengths(session: Session, coordinates: np.ndarray | None) -> Subject:
    from oocfar.engines.metric.spaces.paths import Dijkstra, Paths

    space = session.space
    assert isinstance(space, Paths)
    lists = space.graph(session.store)
    search, graph = Dijkstra(lists), Graph(lists.indptr, lists.indices)
    return Subject(lambda vertex: search(np.array([vertex])), graph, lists.lengths, coordinates)


def _points(session: Session, shown: np.ndarray, coordinates: np.ndarray | None) -> Subject:
    """The points `shown`, numbered from 0."""
    from oocfar.engines.metric.spaces.base import take
    from oocfar.readers.metric import POINTS

    ruler, facts = session.space.ruler(session.store), session.facts

    def row(point: int) -> np.ndarray:
        parts = np.array_split(shown, len(shown) // 256 + 1)  # A point may have many coordinates.
        return np.concatenate([ruler.between(np.full_like(to, shown[point]), to) for to in parts])

    if coordinates is not None:
        return Subject(row, coordinates=coordinates[shown])
    if facts.get("metric") not in _AS_THEY_LIE or facts["dimensions"] not in (2, 3):
        return Subject(row)
    own = take(session.store[POINTS], shown).astype(float)
    return Subject(row, coordinates=own, is_ball=facts["metric"] == "poincare")
