"""Eccentricities by bounding (Takes and Kosters 2013; Dragan, Habib and Viennot 2018).

One BFS from x bounds every vertex v of its component, by the triangle inequality:

    max(d(x,v), ecc(x) - d(x,v))  ≤  ecc(v)  ≤  ecc(x) + d(x,v)

The open vertex with the least lower bound is searched next. If that bound was too low, so is the
vertex farthest from it. Once searches close few vertices, as on cycles and random graphs, the rest
are searched in batches.
"""

import math
from dataclasses import dataclass

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.nearby import nearby_order
from oocfar.distances.parts import Part, Parts
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import Searcher, padded, searcher_type
from oocfar.distances.shared import SharedGraph
from oocfar.graph.csr import Graph, induced
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.store.base import Store

PHASE = "eccentricities"
ROUND = 8
"""Searches between two looks at how fast the bounds close."""
COLUMNS = 4096 + 64


def eccentricities(run: Run, path: str, graph: Graph) -> np.ndarray:
    """Each vertex's largest distance within its component, as int32."""
    return eccentricity_bounds(run, path, Parts(run, graph))[1]


def eccentricity_bounds(run: Run, path: str, parts: Parts, effort: float = math.inf) -> np.ndarray:
    """Lower and upper bounds, as the two rows of an int32 array. Both are exact by default.

    `effort` limits the edges that plain searches scan in each part, and likewise batched ones.
    """
    store, n = run.store, len(parts.vertices)
    run.budget.require(56 * n, "the eccentricities")
    if f"{path}/bounds" not in store:
        store.grow(f"{path}/bounds", np.int32, (2,), ram=8 * n)
    found = store[f"{path}/bounds"]
    for i in range(int(np.searchsorted(parts.starts, len(found))), len(parts)):
        found.append(np.ascontiguousarray(_of_part(run, f"{path}/part", parts[i], effort).T))
        run.forget(f"{path}/part")
    bounds = np.empty((2, n), np.int32)
    bounds[:, parts.vertices] = found.read(0, n).T
    return bounds


def _of_part(run: Run, path: str, part: Part, effort: float) -> np.ndarray:
    graph = part.graph
    bounds = np.zeros((2, graph.n), np.int32)
    bounds[1] = part.largest - 1
    if f"{path}/bounds" in run.store:
        bounds = run.store.get(f"{path}/bounds").copy()
    searches = effort / (graph.n + 2 * graph.m)
    if not part.packed:
        _bound(run, path, graph, bounds, searches)
    left = np.count_nonzero(bounds[0] < bounds[1])
    if left and graph.spilled is None and (part.packed or left <= searches * _gain(bounds)):
        _search_rest(run, path, part, bounds)
    return bounds


def _gain(bounds: np.ndarray) -> int:
    """About how many sources of a batch cost as much as one plain search."""
    return 32 if searcher_type(int(bounds[1].max())) is Planes else 8


@hot
def _tighten(row: np.ndarray, ecc: int, lower: np.ndarray, upper: np.ndarray) -> None:
    for v in range(len(row)):
        lower[v] = max(lower[v], row[v], ecc - row[v])
        upper[v] = min(upper[v], ecc + row[v])


@hot
def _most_central(indptr: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[int, int]:
    """The open vertex of least lower bound, then of most neighbours, and how many are open."""
    best, least, count = 0, 1 << 62, 0
    for v in range(len(lower)):
        if lower[v] < upper[v]:
            count += 1
            key = (np.int64(lower[v]) << 31) - (indptr[v + 1] - indptr[v])
            if key < least:
                best, least = v, key
    return best, count


def _bound(run: Run, path: str, graph: Graph, bounds: np.ndarray, searches: float) -> None:
    """Tighten `bounds` in a connected graph until they meet, stall, or `searches` are spent."""
    lower, upper = bounds
    state = run.note(f"{path}/state", lambda: {"spent": 0, "left": graph.n, "stalled": False})

    def search(source: int) -> int:
        row = bfs(graph, source, lambda: run.step(PHASE, graph.n - left, graph.n))
        farthest = int(row.argmax())
        _tighten(row, int(row[farthest]), lower, upper)
        state["spent"] += 1
        return farthest

    source, left = _most_central(graph.indptr, lower, upper)
    while left and not state["stalled"] and state["spent"] < searches:
        before, rounds = lower[source], state["spent"] // ROUND
        farthest = search(source)
        if lower[source] > before:
            search(farthest)
        source, left = _most_central(graph.indptr, lower, upper)
        if state["spent"] // ROUND > rounds and rounds and graph.spilled is None:
            gain = _gain(bounds)
            scattered = gain < 32 and 16 * left < graph.n  # A long graph's batch must lie close.
            state["stalled"] = state["left"] - left < gain * ROUND and not scattered
            state["left"] = left
        run.store.put(f"{path}/bounds", bounds.copy())
        run.step(PHASE, graph.n - left, graph.n)


@dataclass(frozen=True)
class _Farthest(Job):
    """A unit gives the eccentricities of one batch of the vertices listed at `sources`."""

    graph: SharedGraph
    kind: type[Searcher]
    sources: str

    def least_memory(self, store: Store) -> int:
        graph = self.graph.open(store)
        rows = 4 * self.kind.width * COLUMNS
        return self.kind.memory(graph, self.graph.diameter) + 32 * graph.n + rows

    def worker(self, store: Store, memory: int) -> Worker:
        searcher = self.kind(self.graph.open(store), self.graph.diameter)
        sources, width = store.get(self.sources), self.kind.width
        buffer = np.empty(width * COLUMNS, np.min_scalar_type(-self.graph.diameter - 1))

        def work(unit: int, bound: int) -> np.ndarray:
            batch = sources[unit * width : (unit + 1) * width]
            searcher.search(batch)
            far = np.flatnonzero(searcher.far(bound).any(axis=1)).astype(np.int32)
            farthest = np.zeros(len(batch), np.int32)
            for start in range(0, len(far), COLUMNS):
                columns = far[start : start + COLUMNS]
                rows = buffer[: len(batch) * padded(len(columns))].reshape(len(batch), -1)
                searcher.rows(columns, rows)
                np.maximum(farthest, rows[:, : len(columns)].max(axis=1), out=farthest)
            return farthest

        return work


def _search_rest(run: Run, path: str, part: Part, bounds: np.ndarray) -> None:
    """Close every open vertex by a search of its own. The farthest vertex is a far one."""
    graph, store, diameter = part.graph, run.store, int(bounds[1].max())
    kind = Planes if part.packed else searcher_type(diameter)
    run.budget.require(graph.nbytes + 24 * graph.n, "the eccentricities")
    if kind is Planes:
        order = np.argsort(-np.diff(graph.indptr), kind="stable")
    else:
        order = nearby_order(graph)
    shared = SharedGraph.keep(run, f"{path}/graph", induced(graph, order), diameter)
    is_open = (bounds[0] < bounds[1])[order]
    sources = run.keep(f"{path}/sources", lambda: np.flatnonzero(is_open).astype(np.int32))
    if f"{path}/found" not in store:
        store.grow(f"{path}/found", np.int32, (), ram=sources.nbytes)
    found, least = store[f"{path}/found"], int(bounds[0].min())
    run.units(
        f"{path}/batches", PHASE, _Farthest(shared, kind, f"{path}/sources"),
        -(-len(sources) // kind.width), lambda _, batch: found.append(batch), lambda: least,
    )  # fmt: skip
    bounds[:, order[sources]] = found.read(0, len(found))
