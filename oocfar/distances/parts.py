"""A graph cut into parts that can be searched one at a time.

A search costs time in the size of the graph that it is given. So each large component is a part
of its own, and small components are packed together until a part is worth a batch of searches.
"""

from dataclasses import dataclass

import numpy as np

from oocfar.graph.blocks import components
from oocfar.graph.csr import Graph, induced, offsets
from oocfar.runtime.run import Run

SMALL = 1024
"""Components below this size are packed, into parts of less than twice the size."""


@dataclass(frozen=True)
class Part:
    """Vertex i of `graph` is `vertices[i]` in the whole. `largest` is its largest component."""

    graph: Graph
    vertices: np.ndarray
    largest: int

    @property
    def packed(self) -> bool:
        return self.largest < SMALL


class Parts:
    """The parts of a graph, largest first. They depend on the graph alone."""

    def __init__(self, run: Run, graph: Graph) -> None:
        labels = components(run, graph)
        sizes = np.bincount(labels)
        if len(sizes) > 1:
            run.budget.require(2 * graph.nbytes + 40 * graph.n, "a copy of the components")
            self.vertices = np.lexsort((labels, -sizes[labels])).astype(np.int32)
            graph = induced(graph, self.vertices)
        else:
            self.vertices = np.arange(graph.n, dtype=np.int32)
        sizes = np.sort(sizes)[::-1]
        starts = offsets(sizes)[:-1]
        first = np.flatnonzero(np.diff(starts // SMALL, prepend=-1))
        self._graph, self._largest = graph, sizes[first]
        self.starts = np.append(starts[first], graph.n)
        """Part i holds `vertices[starts[i]:starts[i + 1]]`."""

    def __len__(self) -> int:
        return len(self._largest)

    def __getitem__(self, i: int) -> Part:
        graph, (low, high) = self._graph, self.starts[i : i + 2].tolist()
        if len(self) > 1:
            indptr = graph.indptr[low : high + 1]
            graph = Graph(indptr - indptr[0], graph.indices[indptr[0] : indptr[-1]] - low)
        return Part(graph, self.vertices[low:high], int(self._largest[i]))
