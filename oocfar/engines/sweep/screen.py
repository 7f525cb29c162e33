"""A pass that stores no rows, and finds which vertices of a short graph end a long pair at all."""

from dataclasses import dataclass

import numpy as np

from oocfar.distances.planes import WIDTH, Planes
from oocfar.distances.shared import SharedGraph
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.run import Run
from oocfar.store.base import Store


@dataclass(frozen=True)
class _Longest(Job):
    """A unit gives each vertex's longest pair of a source and a vertex far from it, or else 0."""

    graph: SharedGraph
    sources: str
    floor: int

    def least_memory(self, store: Store) -> int:
        return self.graph.searcher_memory(store) + 24 * self.graph.open(store).n

    def worker(self, store: Store, memory: int) -> Worker:
        graph = self.graph.open(store)
        searcher = Planes(graph, self.graph.diameter)

        def work(unit: int, bound: int) -> np.ndarray:
            sources = store.get(self.sources)[unit * WIDTH : (unit + 1) * WIDTH]
            searcher.search(sources)
            longest = np.zeros(graph.n, np.int16)
            for length in range(self.floor, searcher.depth + 1):
                masks = searcher.far(length)
                far = np.flatnonzero(masks[:, 0] | masks[:, 1] | masks[:, 2] | masks[:, 3])
                words = np.bitwise_or.reduce(masks[far], axis=0)
                lanes = np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))
                longest[far] = longest[sources[lanes]] = length
            return longest

        return work


def screen(run: Run, path: str, graph: SharedGraph, sources: np.ndarray, floor: int) -> np.ndarray:
    """A bound on each vertex's far-apart pairs with `sources`. It is `floor` - 1 at least."""
    n = graph.open(run.store).n
    run.keep(f"{path}/sources", lambda: sources.astype(np.int32))
    run.keep(f"{path}/longest", lambda: np.full(n, floor - 1, np.int16))

    def absorb(unit: int, longest: np.ndarray) -> None:
        run.store.put(f"{path}/longest", np.maximum(longest, run.store.get(f"{path}/longest")))

    job = _Longest(graph, f"{path}/sources", floor)
    run.units(f"{path}/units", "screening", job, -(-len(sources) // WIDTH), absorb)
    return run.store.get(f"{path}/longest")
