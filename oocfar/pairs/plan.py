"""The order in which the sources of one part are searched, and the method that suits it.

A pair at distance d has two ends of eccentricity d or more. Sources therefore go by falling
eccentricity, and a bucket is complete once no source that is left reaches its distance.
"""

from dataclasses import dataclass, replace

import numpy as np

from oocfar.distances.clusters import RADIUS, clusters
from oocfar.distances.lanes import Lanes, WideLanes
from oocfar.distances.parts import Part
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import SHORT, Searcher
from oocfar.distances.shared import SharedGraph
from oocfar.graph.csr import Graph, induced
from oocfar.runtime.run import Run

LANES_COST = 16
"""What one search by `Lanes` costs, in levels of one by `Planes`."""
KINDS: dict[str, type[Searcher]] = {"planes": Planes, "lanes": Lanes, "wide": WideLanes}


@dataclass(frozen=True)
class Plan:
    """A part whose vertices are renumbered, so that batch b is `starts[b]:starts[b + 1]`.

    The store holds `starts`, each batch's highest eccentricity `reach`, and the `ids` of the
    vertices in the whole graph. Vertices that are in no pair come last, and are in no batch.
    """

    path: str
    diameter: int
    halo: bool
    """Whether a batch is searched together with its neighbours."""
    kind: str

    @property
    def graph(self) -> SharedGraph:
        return SharedGraph(self.path, self.diameter)

    def searcher(self, graph: Graph) -> Searcher:
        return KINDS[self.kind](graph, self._bound)

    def memory(self, graph: Graph) -> int:
        """What one thread needs for its searcher, and for a few copies of a batch's masks."""
        kind = KINDS[self.kind]
        return kind.memory(graph, self._bound) + graph.n * (24 + 3 * kind.width // 8)

    @property
    def _bound(self) -> int:
        return self.diameter if self.kind == "planes" else RADIUS


def plan(run: Run, path: str, part: Part, reach: np.ndarray, ids: np.ndarray) -> Plan:
    """Plan a part, once. `reach[v]` bounds v's eccentricity, and is negative if v is not needed."""
    if f"{path}/plan" not in run.notes:
        graph, diameter = part.graph, int(np.abs(reach).max())
        run.budget.require(graph.nbytes + 48 * graph.n, "the order of the searches")
        order = np.lexsort((-np.diff(graph.indptr), -reach)).astype(np.int32)
        count = int(np.count_nonzero(reach > 0))
        starts = np.append(np.arange(0, count, Planes.width), count)
        chosen = Plan(path, diameter, False, "planes")
        if not part.packed and (found := _with_halo(run, chosen, graph, order[:count])):
            chosen, order[:count], starts = found
        SharedGraph.keep(run, path, induced(graph, order), diameter)
        run.store.put(f"{path}/starts", starts)
        run.store.put(f"{path}/reach", reach[order[starts[:-1]]])
        run.store.put(f"{path}/ids", ids[order])
        run.notes[f"{path}/plan"] = [diameter, chosen.halo, chosen.kind]
    return Plan(path, *run.notes[f"{path}/plan"])


def _with_halo(
    run: Run, marked: Plan, graph: Graph, sources: np.ndarray
) -> tuple[Plan, np.ndarray, np.ndarray] | None:
    """A plan with halos, its order of the sources and its starts, unless marks do better."""
    long, tight = marked.diameter > SHORT, marks_overflow(run, len(sources))
    if not (long or tight):
        return None
    chosen = replace(marked, halo=True, kind="wide" if long else "planes")
    if long and chosen.memory(graph) > run.budget.free() // 2:
        chosen = replace(chosen, kind="lanes")
    width = KINDS[chosen.kind].width
    clustered, starts = clusters(run, graph, sources, width, halo=True)
    searches = len(starts) + (np.diff(graph.indptr)[sources] // width).sum()
    marked_searches = 2 * (-(-len(sources) // Planes.width) + 1)
    if tight or LANES_COST * searches <= marked.diameter * marked_searches:
        return chosen, clustered, starts
    return None


def marks_overflow(run: Run, count: int) -> bool:
    """Whether a bit for each pair of `count` sources is more than the whole memory budget."""
    return count * count // 16 > run.budget.total
