"""A block, measured and renumbered for the searches that suit it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.hierarchy import contracted
from oocfar.distances.nearby import dissect
from oocfar.distances.searchers import SHORT
from oocfar.distances.shared import SharedGraph
from oocfar.engines.bounds import Bounds
from oocfar.graph.csr import Graph, induced
from oocfar.pairs.buckets import keep_buckets
from oocfar.runtime.run import Run


@dataclass(frozen=True)
class Layout:
    """Vertex i of `graph` is vertex `order[i]` of the block, and is `depth[i]` from a centre.

    A short block is numbered by falling degree, and a long one in a nearby order.
    """

    run: Run
    graph: Graph
    shared: SharedGraph
    order: np.ndarray
    depth: np.ndarray
    bounds: Bounds
    runs: np.ndarray | None
    """The dissection of a long block."""

    @property
    def short(self) -> bool:
        return self.runs is None

    def contracted(self) -> "Layout":
        """The same block, searched through a contraction hierarchy if its separators allow."""
        assert self.runs is not None
        return replace(self, shared=contracted(self.run, self.shared, self.runs))

    def offer(self, f: int, quadruple: np.ndarray) -> None:
        self.bounds.offer(f, self.order[quadruple])

    @property
    def keeps_pairs(self) -> bool:
        """Whether the far-apart pairs that the engine uses are to stay in the store."""
        return self.run.store.durable and self.bounds.largest

    def keep_pairs(
        self, chunks: Callable[[], Iterator[np.ndarray]], floor: int, complete: bool
    ) -> None:
        """Store chunks of (u, v, distance) as buckets, under the vertices' ids in the graph."""
        ids = self.bounds.vertices[self.order].astype(np.int32)

        def renamed() -> Iterator[np.ndarray]:
            return (np.column_stack([ids[chunk[:, :2]], chunk[:, 2]]) for chunk in chunks())

        keep_buckets(self.run, renamed, floor=floor, complete=complete)


def lay_out(run: Run, path: str, block: Graph, bounds: Bounds) -> Layout:
    run.budget.require(2 * block.nbytes + 32 * block.n, "the block")
    degrees = np.diff(block.indptr)
    depth = _central_row(run, block, int(degrees.argmax()))
    diameter = 2 * int(depth.max())
    bounds.cap(diameter)
    runs = None
    if _is_short(depth):
        keys = -np.minimum(degrees, 2**15 - 1).astype(np.int16)  # numpy sorts two bytes by radix.
        order = np.argsort(keys, kind="stable").astype(np.int32)
    else:
        order, runs = dissect(block)
    graph = induced(block, order)
    shared = SharedGraph.keep(run, f"{path}/graph", graph, diameter)
    return Layout(run, graph, shared, order, depth[order], bounds, runs)


def _is_short(depth: np.ndarray) -> bool:
    """Whether the diameter is small, or would be but for tendrils that hold few of the vertices."""
    radius = int(depth.max())
    compact = len(depth) > 4096 and 2 * int(np.count_nonzero(depth <= 12)) > len(depth)
    return 2 * radius <= SHORT or (compact and radius < 8000)


def _central_row(run: Run, block: Graph, hub: int) -> np.ndarray:
    """The distances from the hub if it shows the block to be short, else from a central vertex."""
    best = row = bfs(block, hub)
    farthest = row
    for _ in range(3 if 2 * best.max() > SHORT else 0):
        run.step("finding a centre")
        farthest = np.maximum(farthest, bfs(block, int(row.argmax())))
        row = bfs(block, int(farthest.argmin()))
        best = min(best, row, key=np.max)
    return best
