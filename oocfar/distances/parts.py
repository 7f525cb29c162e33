"""A graph cut into parts that can be searched one at a time.

A search costs time in the size of the graph that it is given. So each large component is a part
of its own, and small components are packed together until a part is worth a batch of searches.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oocfar.distances.shared import SharedGraph
from oocfar.graph.blocks import components
from oocfar.graph.csr import Graph, offsets
from oocfar.graph.pieces import Pieces
from oocfar.runtime.run import Run

SMALL = 1024
"""Components below this size are packed, into parts of less than twice the size."""


@dataclass(frozen=True)
class Part:
    """Vertex i of `graph` is `vertices[i]` in the whole. `largest` is its largest component."""

    vertices: np.ndarray
    largest: int
    path: str
    """Where the lists lie in the store, if they are spilled."""
    _copy: Callable[[], Graph]

    @functools.cached_property
    def graph(self) -> Graph:
        return self._copy()

    @property
    def packed(self) -> bool:
        return self.largest < SMALL


class Parts:
    """The parts of a graph, largest first. They depend on the graph alone.

    A part that does not fit in RAM is copied to the store, under `path`, unless it is the whole.
    """

    def __init__(self, run: Run, path: str, graph: Graph, *, connected: bool = False) -> None:
        self._run, self._path, self._graph = run, path, graph
        labels = np.zeros(graph.n, np.int32) if connected else components(run, graph)
        sizes = np.bincount(labels)
        starts = offsets(np.sort(sizes)[::-1])
        self._components: Pieces | None = None
        if len(sizes) > 1:
            run.budget.require(32 * graph.n, "the components")
            self.vertices = np.lexsort((labels, -sizes[labels])).astype(np.int32)
            self._components = Pieces.of_components(run, graph, self.vertices, starts)
        else:
            self.vertices = np.arange(graph.n, dtype=np.int32)
        firsts = np.flatnonzero(np.diff(starts[:-1] // SMALL, prepend=-1))
        self._firsts, self._largest = np.append(firsts, len(sizes)), np.diff(starts)[firsts]
        self.starts = starts[self._firsts]
        """Part i holds `vertices[starts[i]:starts[i + 1]]`."""

    def __len__(self) -> int:
        return len(self._largest)

    def __getitem__(self, i: int) -> Part:
        vertices = self.vertices[self.starts[i] : self.starts[i + 1]]
        graph, largest, path = self._graph, int(self._largest[i]), f"{self._path}/{i}"
        if self._components is None:
            path = path if graph.spilled is None else SharedGraph.on_disk(self._run, graph, 0).path
            return Part(vertices, largest, path, lambda: graph)
        copy = functools.partial(self._components.union, self._firsts[i], self._firsts[i + 1], path)
        return Part(vertices, largest, path, copy)
