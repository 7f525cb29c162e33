"""δ of a graph with lengths: the maximum over its blocks, each searched while it can still matter.

A shortest path between two vertices of a block stays inside it. So a block is a space of its own,
in which f is at most the diameter.
"""

import functools
from typing import NamedTuple

import numpy as np

from oocfar.engines.bounds import publish
from oocfar.engines.metric import search
from oocfar.engines.metric.bounds import Bounds, Goal
from oocfar.engines.metric.brute import SMALL, best_quadruple
from oocfar.engines.metric.spaces.paths import Dijkstra, Paths, WeightedGraph
from oocfar.engines.options import Options
from oocfar.graph.blocks import Blocks, blocks, components
from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run

SMALL_WORK = 1 << 30
"""Small blocks are taken together, up to this sum of the fourth powers of their sizes."""
NAMED_BLOCKS = 64
"""An engine asked for by name gets that many small blocks."""


class _Union(NamedTuple):
    """Disjoint copies of some blocks. Block i is the vertices `starts[i]:starts[i + 1]`."""

    graph: WeightedGraph
    numbers: np.ndarray
    """Of its vertices, in the whole graph."""
    starts: np.ndarray


@hot
def _floyd_warshall(graph: WeightedGraph, first: int, size: int, d: np.ndarray) -> None:
    for u in range(size):
        for v in range(size):
            d[u, v] = 0.0 if u == v else np.inf
        for arc in range(graph.indptr[first + u], graph.indptr[first + u + 1]):
            d[u, graph.indices[arc] - first] = graph.lengths[arc]
    for middle in range(size):
        for u in range(size):
            for v in range(size):
                d[u, v] = min(d[u, v], d[u, middle] + d[middle, v])


@hot
def _best_of_small(
    union: _Union, limits: np.ndarray, best: float, d: np.ndarray, witnesses: np.ndarray
) -> float:
    """The largest f above `best` in any block, or `best`. Its witness goes to `witnesses[0]`."""
    for block in range(len(limits)):
        if limits[block] > best:
            first, size = union.starts[block], union.starts[block + 1] - union.starts[block]
            _floyd_warshall(union.graph, first, size, d)
            f = best_quadruple(d, size, 0, size * size, witnesses[1])
            for i in range(4 if f > best else 0):
                best, witnesses[0, i] = f, first + witnesses[1, i]
    return best


def _arc_keys(indptr: np.ndarray, indices: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """A number for each arc, from the numbers of its ends. They rise along a CSR graph."""
    numbers = numbers.astype(np.int64)
    return np.repeat(numbers << 32, np.diff(indptr)) | numbers[indices]


class Weighted:
    """The graph of a space of paths, with its components and blocks."""

    def __init__(self, run: Run, path: str, space: Paths, options: Options) -> None:
        self._run, self._path, self._space, self._options = run, path, space, options
        run.budget.require(200 * space.vertices + 150 * space.edges, "the graph with its lengths")
        self._graph = space.graph(run.store)
        self.plain = Graph(self._graph.indptr, self._graph.indices)

    @functools.cached_property
    def _component(self) -> np.ndarray:
        return components(self._run, self.plain)

    @functools.cached_property
    def _keys(self) -> np.ndarray:
        return _arc_keys(self._graph.indptr, self._graph.indices, np.arange(self._space.vertices))

    def largest_component(self) -> np.ndarray:
        return np.flatnonzero(self._component == np.bincount(self._component, minlength=1).argmax())

    def largest_block(self) -> Paths:
        found = blocks(self._run, self.plain)
        return self._keep(f"{self._path}/largest", self._union(found, 0, min(1, len(found))))

    def eccentricity(self) -> float:
        """The largest distance of any vertex from the first one of its component."""
        firsts = np.unique(self._component, return_index=True)[1]
        return float(Dijkstra(self._graph)(firsts).max(initial=0))

    def solve(self, goal: Goal) -> float:
        """Settle the run's bounds. Returns the diameter."""
        run, only_largest = self._run, self._options.largest_block
        found = blocks(run, self.plain)
        count = int(np.count_nonzero(found.sizes[: 1 if only_largest else None] >= 4))
        measured = self._union(found, 0, 1) if only_largest and len(found) else None
        first = measured.numbers if measured and count else self.largest_component()
        if run.store.state["result"]["witness"] is None and len(first) >= 4:
            f = self._space.ruler(run.store).values(first[None, :4])[0]
            publish(run, lower=float(f) / 2, witness=first[:4].tolist())

        diameter = self._search_blocks(found, count, goal)
        if diameter is not None and (only_largest or found.sizes[0] == self._space.vertices):
            return diameter
        if measured is None:
            return _diameter(run, f"{self._path}/diameter", self._graph, self._component, goal)
        one_component = np.zeros(len(measured.numbers), np.int32)
        return _diameter(run, f"{self._path}/diameter", measured.graph, one_component, goal)

    def _union(self, found: Blocks, first: int, last: int) -> _Union:
        graph, numbers, starts = found.union(first, last)
        indices = np.array(graph.indices)
        arcs = self._keys.searchsorted(_arc_keys(graph.indptr, indices, numbers))
        return _Union(
            WeightedGraph(graph.indptr, indices, self._graph.lengths[arcs]), numbers, starts
        )

    def _limits(self, found: Blocks, count: int, goal: Goal) -> np.ndarray:
        """A bound on f in each block: twice the eccentricity of its first vertex."""
        if not count:
            return np.zeros(0)
        union = self._union(found, 0, count)
        depths = Dijkstra(union.graph)(union.starts[:-1])
        return 2 * (np.maximum.reduceat(depths, union.starts[:-1]) + goal.error)

    def _search_blocks(self, found: Blocks, count: int, goal: Goal) -> float | None:
        """Take the blocks by falling size. Returns the first one's diameter, if that was met."""
        run, path = self._run, f"{self._path}/block"
        limits = self._limits(found, count, goal)
        limits_from = np.append(np.maximum.accumulate(limits[::-1])[::-1], 0.0)
        note = run.note(self._path, lambda: {"next": 0, "upper": 0.0, "diameter": None})
        named = 0 if self._options.engine == "auto" else NAMED_BLOCKS
        while (first := note["next"]) < count:
            size = int(found.sizes[first])
            is_small = size <= SMALL and first >= named
            last = min(count, first + SMALL_WORK // max(16, size) ** 4) if is_small else first + 1
            union = self._union(found, first, last)
            bounds = Bounds(run, path, goal, union.numbers, max(note["upper"], limits_from[last]))
            bounds.cap(limits[first:last].max())
            if is_small and not bounds.settled:
                _settle_small(union, limits[first:last], bounds)
            elif not bounds.settled:
                diameter = search.settle(run, path, self._keep(path, union), bounds, self._options)
                note["diameter"] = diameter if first == 0 else note["diameter"]
            note.update(next=last, upper=max(note["upper"], bounds.upper))
            run.forget(path)
            if limits_from[last] <= goal.limit(bounds.best):
                break
            run.step("blocks", last, count)
        result = run.store.state["result"]
        upper = max(2 * result["lower"] + 4 * goal.error, note["upper"], limits_from[note["next"]])
        publish(run, upper=min(result["upper"], float(upper) / 2))
        return note["diameter"]

    def _keep(self, path: str, block: _Union) -> Paths:
        for name, array in block.graph._asdict().items():
            if f"{path}/{name}" not in self._run.store:
                self._run.store.put(f"{path}/{name}", array)
        size, edges = len(block.numbers), len(block.graph.indices) // 2
        return Paths(size=size, whole=self._space.whole, path=path, vertices=size, edges=edges)


def _settle_small(union: _Union, limits: np.ndarray, bounds: Bounds) -> None:
    witnesses = np.zeros((2, 4), np.int64)
    best = _best_of_small(union, limits, bounds.best, np.empty((SMALL, SMALL)), witnesses)
    if best > bounds.best:
        bounds.offer(best, witnesses[0])
    bounds.cap(best + 4 * bounds.goal.error)


def _diameter(
    run: Run, path: str, graph: WeightedGraph, component: np.ndarray, goal: Goal
) -> float:
    """The largest distance in any component, by Takes and Kosters' bounds on the eccentricities.

    A round searches from one vertex of every component that may still hold a larger distance:
    in turn the one with the highest upper bound, and the one with the lowest lower bound.
    """
    dijkstra, size = Dijkstra(graph), len(component)
    note = run.note(path, lambda: {"rounds": 0, "diameter": 0.0})
    lower, upper = run.keep(path, lambda: np.stack([np.zeros(size), np.full(size, np.inf)]))
    while len(hopeful := np.flatnonzero(upper > note["diameter"] + 2 * goal.error)):
        run.step("diameter", size - len(hopeful), size)
        keys = lower[hopeful] if note["rounds"] % 2 else -upper[hopeful]
        hopeful = hopeful[np.argsort(keys, kind="stable")]
        row = dijkstra(hopeful[np.unique(component[hopeful], return_index=True)[1]])
        reached = np.flatnonzero(row < np.inf)
        row, eccentricities = row[reached], np.zeros(component.max() + 1)
        np.maximum.at(eccentricities, component[reached], row)
        of_source = eccentricities[component[reached]]
        lower, upper = state = np.stack([lower, upper])
        lower[reached] = np.maximum(lower[reached], np.maximum(row, of_source - row))
        upper[reached] = np.minimum(upper[reached], of_source + row)
        run.store.put(path, state)
        note.update(rounds=note["rounds"] + 1, diameter=max(note["diameter"], float(row.max())))
    return note["diameter"]
