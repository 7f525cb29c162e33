"""The order in which the sources of one part are searched, and the method that suits it.

A pair at distance d has two ends of eccentricity d or more. Sources therefore go by falling
eccentricity, and a bucket is complete once no source that is left reaches its distance.

With a halo, a search from one end is enough. As d(u,v) ≤ d(u,c) + d(c,v) for a hub c, one end is
d/2 or more away from c. Those vertices are the hub's *cover*, and for a large d they are few.
"""

from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.clusters import RADIUS, clusters
from oocfar.distances.lanes import Lanes, WideLanes
from oocfar.distances.parts import Part
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import SHORT, Searcher
from oocfar.distances.shared import SharedGraph
from oocfar.graph.csr import Graph, induced
from oocfar.runtime.budget import MB
from oocfar.runtime.run import Run

LANES_COST = 16
"""What one search by `Lanes` costs, in levels of one by `Planes`."""
HEADROOM = 32 * MB
"""What must be left beside a searcher, for the pairs that wait and the kernels still to load."""
PHASE = "ordering the searches"


class NarrowPlanes(Planes):
    """Half the sources in half the memory.

    `rows` loads 32 bytes of a set that has 16. The spare room of an `aligned` array allows that.
    """

    width = Planes.width // 2


KINDS: dict[str, type[Searcher]] = {
    "planes": Planes,
    "narrow": NarrowPlanes,
    "lanes": Lanes,
    "wide": WideLanes,
}


@dataclass(frozen=True)
class Plan:
    """Batch b searches from the vertices whose ranks are `starts[b]:starts[b + 1]`.

    A vertex's *rank* is its place in the order of the searches. The store holds `starts`, the
    longest distance `reach` for which each batch is needed, and the `ids` of the vertices in the
    whole graph.
    """

    path: str
    diameter: int
    ends: int
    """The vertices from this rank on are in no pair."""
    lists: str
    """The path of the graph to search."""
    halo: bool = False
    """Whether a batch is searched together with its neighbours."""
    kind: str = "planes"
    """The searcher, as a key of `KINDS`."""
    renumbered: bool = True
    """Whether a vertex's number is its rank. If not, the store holds their `order` and `rank`."""
    hubs: bool = True
    """Whether a source may have more neighbours than one search can take."""
    spilled: bool = False

    @property
    def graph(self) -> SharedGraph:
        return SharedGraph(self.lists, self.diameter, spilled=self.spilled)

    def searcher(self, graph: Graph) -> Searcher:
        return KINDS[self.kind](graph, self._bound)

    def memory(self, graph: Graph) -> int:
        """What one thread needs for its searcher, and for the copies of a batch's masks."""
        kind = KINDS[self.kind]
        copies = 0 if self.halo and not self.hubs else 1
        if issubclass(kind, Lanes):
            copies = 2
        return kind.memory(graph, self._bound) + graph.n * (12 + copies * kind.width // 8)

    @property
    def _bound(self) -> int:
        return RADIUS if issubclass(KINDS[self.kind], Lanes) else self.diameter


class Wanted(NamedTuple):
    """What is asked of a part."""

    reach: np.ndarray
    """A bound on each eccentricity, negated if the vertex is in no pair that is wanted."""
    ids: np.ndarray
    floor: int
    longest_only: bool
    """Whether the caller expects to stop far above the floor."""


class _Schedule(NamedTuple):
    plan: Plan
    order: np.ndarray
    starts: np.ndarray
    reach: np.ndarray
    """For each vertex, the longest distance for which it must be a source."""


def plan_part(run: Run, path: str, part: Part, wanted: Wanted) -> Plan:
    """Plan a part, once. Lists that an earlier process held are mapped if they no longer fit."""
    if f"{path}/plan" not in run.notes:
        schedule = _choose(run, path, part, wanted)
        run.notes[f"{path}/plan"] = asdict(_keep(run, part, wanted, schedule))
    chosen = Plan(**run.notes[f"{path}/plan"])
    lists = run.store[f"{chosen.lists}/indices"]
    needed = 4 * len(lists) + Planes.memory(replace(chosen, spilled=True).graph.open(run.store), 0)
    if lists.resident is None and not run.budget.allows(needed):
        return replace(chosen, spilled=True)
    return chosen


def _choose(run: Run, path: str, part: Part, wanted: Wanted) -> _Schedule:
    """Marks are the default. Halos replace them, on the cover or on clusters, where that pays."""
    graph, reach = part.graph, wanted.reach
    run.budget.require(48 * graph.n, "the order of the searches")
    diameter, ends = int(np.abs(reach).max()), int(np.count_nonzero(reach > 0))
    is_long, needs_halo = diameter > SHORT, marks_overflow(run, ends)
    in_ram = graph.spilled is None or (
        is_long and run.budget.allows(2 * graph.nbytes + 48 * graph.n)
    )
    order = np.lexsort((-np.diff(graph.indptr), -reach)).astype(np.int32)
    starts = np.append(np.arange(0, ends, Planes.width), ends)
    by_marks = _Schedule(Plan(path, diameter, ends, path, renumbered=in_ram), order, starts, reach)
    if part.packed:
        return by_marks
    needs_cover = (needs_halo and not in_ram) or (wanted.longest_only and not is_long)
    if needs_cover or (wanted.floor > 2 and not (is_long and in_ram)):
        by_cover = _by_cover(run, by_marks.plan, graph, wanted)
        lanes = _lanes(graph, by_cover.order[: by_cover.starts[-1]]).sum()
        if needs_cover or lanes < 2 * ends:  # Marks take two searches from each end.
            return by_cover
    if in_ram and (is_long or needs_halo):
        return _by_clusters(run, by_marks, graph, needs_halo)
    return by_marks


def _keep(run: Run, part: Part, wanted: Wanted, schedule: _Schedule) -> Plan:
    """Put all that the units need into the store."""
    chosen, order, starts, reach = schedule
    graph, path = part.graph, chosen.path
    if chosen.renumbered:
        run.budget.require(graph.nbytes + 24 * graph.n, "the order of the searches")
        SharedGraph.keep(run, path, induced(graph, order), chosen.diameter)
        graph.release()
    else:
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order), dtype=np.int32)
        run.store.put(f"{path}/order", order)
        run.store.put(f"{path}/rank", rank)
        if graph.spilled is None:
            SharedGraph.keep(run, path, graph, chosen.diameter)
        else:
            chosen = replace(chosen, lists=part.path, spilled=True)
    run.store.put(f"{path}/starts", starts)
    run.store.put(f"{path}/reach", reach[order[starts[:-1]]])
    run.store.put(f"{path}/ids", wanted.ids[order] if chosen.renumbered else wanted.ids)
    return chosen


def _lanes(graph: Graph, sources: np.ndarray) -> np.ndarray:
    """The most lanes that each source takes with its halo. A leaf is far from all, and has none."""
    degrees = graph.indptr[sources + 1] - graph.indptr[sources]
    return 1 + degrees * (degrees > 1)


def _by_cover(run: Run, by_marks: Plan, graph: Graph, wanted: Wanted) -> _Schedule:
    """Search from the hub's cover alone, deepest first, in the graph as it lies."""
    depth = bfs(graph, int(np.diff(graph.indptr).argmax()), lambda: run.step(PHASE))
    reach = np.minimum(wanted.reach, 2 * depth)
    order = np.argsort(-reach, kind="stable").astype(np.int32)
    taken = _lanes(graph, order[: np.count_nonzero(reach >= wanted.floor)]).cumsum()
    most = int(np.diff(taken, prepend=0).max(initial=0))
    chosen = replace(by_marks, halo=True, renumbered=False, hubs=most > Planes.width)
    if not run.budget.grants(chosen.memory(graph) + HEADROOM):
        chosen = replace(chosen, kind="narrow", hubs=most > NarrowPlanes.width)
    starts = [0]
    while (first := starts[-1]) < len(taken):
        room = KINDS[chosen.kind].width + (taken[first - 1] if first else 0)
        starts.append(max(first + 1, int(taken.searchsorted(room, side="right"))))
    return _Schedule(chosen, order, np.array(starts), reach)


def _by_clusters(run: Run, by_marks: _Schedule, graph: Graph, needs_halo: bool) -> _Schedule:
    """Halos around sources that lie close together, unless marks fit and do better."""
    is_long, sources = by_marks.plan.diameter > SHORT, by_marks.order[: by_marks.plan.ends]
    chosen = replace(by_marks.plan, halo=True, kind="wide" if is_long else "planes")
    if is_long and chosen.memory(graph) > run.budget.free() // 2:
        chosen = replace(chosen, kind="lanes")
    width = KINDS[chosen.kind].width
    clustered, starts = clusters(run, graph, sources, width, halo=True)
    searches = len(starts) + (np.diff(graph.indptr)[sources] // width).sum()
    if needs_halo or LANES_COST * searches <= chosen.diameter * 2 * len(by_marks.starts):
        order = np.append(clustered, by_marks.order[len(sources) :])
        return _Schedule(chosen, order, starts, by_marks.reach)
    return by_marks


def marks_overflow(run: Run, count: int) -> bool:
    """Whether a bit for each pair of `count` sources is more than the whole memory budget."""
    return count * count // 16 > run.budget.total
