"""A graph that units of work can find in the store, in any thread or process."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oocfar.distances.lanes import WideLanes
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import Searcher, searcher_type
from oocfar.graph.blocks import SPILLED_BLOCK
from oocfar.graph.csr import Graph
from oocfar.runtime.run import Run
from oocfar.store.base import Store


@dataclass(frozen=True)
class SharedGraph:
    """The path of a connected graph, and an upper bound on its diameter."""

    path: str
    diameter: int
    kind: type[Searcher] | None = None
    """The searcher, if not the one that the diameter suggests."""
    spilled: bool = False
    """Whether its lists are to be mapped, and not held."""

    @classmethod
    def on_disk(cls, run: Run, graph: Graph, diameter: int) -> "SharedGraph":
        """A spilled graph, which is either the store's own or its latest block."""
        own = graph.spilled is run.store["graph/indices"]
        return cls("graph" if own else SPILLED_BLOCK, diameter, Planes, spilled=True)

    @classmethod
    def keep(cls, run: Run, path: str, graph: Graph, diameter: int) -> "SharedGraph":
        for name in ("indptr", "indices"):
            if f"{path}/{name}" not in run.store:
                run.store.put(f"{path}/{name}", getattr(graph, name))
        return cls(path, diameter)

    @property
    def _kind(self) -> type[Searcher]:
        return self.kind or searcher_type(self.diameter)

    @property
    def width(self) -> int:
        return self._kind.width

    def for_all(self, store: Store, points: np.ndarray) -> "SharedGraph":
        """The graph for searches from all the `points`, which are in a nearby order.

        Its searcher also gives `labels`.
        """
        return replace(self, kind=WideLanes)

    def open(self, store: Store) -> Graph:
        indptr, indices = store.get(f"{self.path}/indptr"), store[f"{self.path}/indices"]
        if self.spilled:
            return Graph(indptr, indices.mapped(), indices)
        return Graph(indptr, indices.hold())

    def searcher(self, store: Store, points: np.ndarray | None = None, far: bool = False) -> Any:
        """A `Searcher`. It need only serve `points`, and tell which are `far` only if so asked."""
        return self._kind(self.open(store), self.diameter)

    def searcher_memory(
        self, store: Store, points: np.ndarray | None = None, far: bool = False
    ) -> int:
        return self._kind.memory(self.open(store), self.diameter)
