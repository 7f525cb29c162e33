"""Bounds from per-vertex state alone: a first witness, and plain searches of a graph on disk."""

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.engines.bounds import Bounds
from oocfar.engines.heuristics.climb import climb_graph, fading
from oocfar.engines.verify import SIDES, delta_of
from oocfar.graph.csr import Graph
from oocfar.runtime.run import Run

PHASE = "bounds by plain searches"
_SLICE = 1 << 14


def first_witness(graph: Graph) -> tuple[float, list[int]] | None:
    """Some four connected vertices and their δ, if there are any, from their neighbours alone."""
    indptr, indices = graph.indptr, graph.indices

    def neighbours(v: int) -> np.ndarray:
        return indices[indptr[v] : indptr[v + 1]]

    def distance(u: int, v: int) -> int:
        if v in neighbours(u):
            return 1
        return 2 if len(np.intersect1d(neighbours(u), neighbours(v), assume_unique=True)) else 3

    degrees = np.diff(indptr)
    if graph.n and degrees.max() >= 3:
        hub = int(degrees.argmax())
        four = [hub, *neighbours(hub)[:3].tolist()]
    else:
        paths = (_path(graph, degrees, start) for start in range(0, graph.n, _SLICE))
        if not (four := next(filter(None, paths), [])):
            return None
    return delta_of([distance(four[i], four[j]) for i, j in SIDES]), four


def _path(graph: Graph, degrees: np.ndarray, start: int) -> list[int]:
    """Where no degree exceeds 2: a path a, u, b, c whose u lies in one slice of the vertices."""
    indptr, indices = graph.indptr, graph.indices
    u = start + np.flatnonzero(degrees[start : start + _SLICE] == 2)
    a, b = indices[indptr[u]], indices[indptr[u] + 1]
    a, b = np.where(degrees[b] == 2, (a, b), (b, a))
    c = indices[indptr[b]].astype(np.int64) + indices[indptr[b + 1] - 1] - u
    fit = np.flatnonzero((degrees[b] == 2) & (c != a))
    return [int(end[fit[0]]) for end in (a, u, b, c)] if len(fit) else []


def bound_roughly(run: Run, graph: Graph, bounds: Bounds, endless: bool) -> None:
    """Cap f by twice a hub's eccentricity, and climb once, or until the run stops."""

    def step() -> None:
        run.step(PHASE)

    row = bfs(graph, int(np.diff(graph.indptr).argmax()), step)
    reached = np.flatnonzero(row >= 0).astype(np.int32)
    radius = int(row.max())
    bounds.cap(max(2 * radius, (graph.n - len(reached)) // 2))
    del row
    rng = np.random.default_rng(bounds.best)
    while not bounds.settled:
        biases = fading(radius // 4, 12 if endless else 2)
        climb_graph(graph, bounds, rng.choice(reached, 4), biases, step)
        if not endless:
            return
