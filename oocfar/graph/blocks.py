"""The biconnected blocks of a graph, largest first.

Their order, and the order of the vertices in each, depend on the graph alone. A run can therefore
resume under a budget that makes it find them another way.
"""

import numpy as np

from oocfar.graph import forest, lowpoints
from oocfar.graph.csr import Graph, offsets
from oocfar.graph.forest import Partition, components
from oocfar.graph.pieces import Pieces
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.store.base import SCRATCH

__all__ = ["Blocks", "blocks", "components"]

PATH = f"{SCRATCH}/split"
SPILLED_BLOCK = f"{PATH}/block"
SEARCHED_ENTRIES = 1 << 24
"""The depth-first search cannot be interrupted, so larger graphs are scanned even in RAM."""


@hot
def _tally(parent: np.ndarray, owner: np.ndarray, below: np.ndarray, names: np.ndarray) -> int:
    """Count each block's vertices below its top, and list the blocks by the least of those."""
    count = 0
    for v in range(len(owner)):
        if parent[v] >= 0:
            if below[owner[v]] == 0:
                names[count] = owner[v]
                count += 1
            below[owner[v]] += 1
    return count


@hot
def _enlist(parent: np.ndarray, owner: np.ndarray, last: np.ndarray, members: np.ndarray) -> None:
    """Add the vertices in order to their blocks, where each top rises to its sorted place."""
    for v in range(len(owner)):
        if parent[v] >= 0:
            slot = last[owner[v]]
            last[owner[v]] = slot + 1
            if members[slot] > v:
                members[slot + 1], members[slot] = members[slot], v
            else:
                members[slot + 1] = v


class Blocks:
    """Block i has `sizes[i]` vertices and `edges[i]` edges. A lone vertex is in no block."""

    def __init__(self, run: Run, graph: Graph, found: Partition) -> None:
        self._graph = graph
        below, names = np.zeros(graph.n, np.uint32), np.empty(graph.n, np.int32)
        names = names[: _tally(found.parent, found.owner, below, names)]
        run.budget.require(36 * len(names) + 4 * graph.n, "the list of blocks")
        names = names[np.lexsort((-found.edges[names], ~below[names]))]
        self.sizes = below[names].astype(np.int64) + 1
        self.edges = found.edges[names]
        self._starts = offsets(self.sizes)
        self._members = np.empty(self._starts[-1], np.int32)
        self._members[self._starts[:-1]] = found.parent[names]
        below[names] = self._starts[:-1]
        _enlist(found.parent, found.owner, below, self._members)
        del below
        self._pieces = Pieces(run, graph, self._members, self._starts, self.edges)

    def __len__(self) -> int:
        return len(self.sizes)

    def cut_vertices(self) -> np.ndarray:
        """For each vertex, whether it lies in two blocks or more."""
        return np.bincount(self._members, minlength=self._graph.n) > 1

    def subgraph(self, i: int) -> tuple[Graph, np.ndarray]:
        """Block i, and the rising ids that its vertices have in the whole graph.

        A block that does not fit is spilled, and stays valid until the next one that is.
        """
        return self.union(i, i + 1)[:2]

    def union(self, first: int, last: int) -> tuple[Graph, np.ndarray, np.ndarray]:
        """Disjoint copies of the blocks `first:last`, their vertices, and where each copy starts.

        The starts end with the number of vertices, like an `indptr`.
        """
        starts = self._starts[first : last + 1]
        vertices = self._members[starts[0] : starts[-1]]
        return self._pieces.union(first, last, SPILLED_BLOCK), vertices, starts - starts[0]


def blocks(run: Run, graph: Graph) -> Blocks:
    """Split the run's graph into its blocks."""
    run.budget.require(28 * graph.n, "the blocks")
    small = graph.spilled is None and len(graph.indices) + graph.n <= SEARCHED_ENTRIES
    if small and run.budget.allows(36 * graph.n):
        return Blocks(run, graph, lowpoints.partition(graph))
    return Blocks(run, graph, forest.partition(run, PATH, graph))
