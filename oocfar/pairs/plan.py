"""The order in which the sources of one part are searched, and the method that suits it.

A pair at distance d has two ends of eccentricity d or more. Sources therefore go by falling
eccentricity, and a bucket is complete once no source that is left reaches its distance.
"""

from dataclasses import dataclass

import numpy as np

from oocfar.distances.lanes import Lanes, WideLanes
from oocfar.distances.parts import Part
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import SHORT, Searcher
from oocfar.distances.shared import SharedGraph
from oocfar.graph.csr import Graph, induced
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.runtime.simd import at, put

BALL = 4
"""A cluster is picked from a ball around its seed, of this many times the searcher's width."""
RADIUS = 120
"""No vertex of a cluster is farther from its seed, so that a lane takes one byte."""
SEEDS = 1 << 13
LANES_COST = 16
"""What one search by `Lanes` costs, in levels of one by `Planes`."""
KINDS: dict[str, type[Searcher]] = {"planes": Planes, "lanes": Lanes, "wide": WideLanes}

_NO, _WAITING, _TAKEN = range(3)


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
        return self.diameter if self.kind == "planes" else RADIUS + 1


def plan(run: Run, path: str, part: Part, reach: np.ndarray, ids: np.ndarray) -> Plan:
    """Plan a part, once. `reach[v]` bounds v's eccentricity, and is negative if v is not needed."""
    if f"{path}/plan" not in run.notes:
        graph, diameter = part.graph, int(np.abs(reach).max())
        run.budget.require(graph.nbytes + 48 * graph.n, "the order of the searches")
        order = np.lexsort((-np.diff(graph.indptr), -reach)).astype(np.int32)
        count = int(np.count_nonzero(reach > 0))
        starts = np.append(np.arange(0, count, Planes.width), count)
        long, tight = diameter > SHORT, marks_overflow(run, count)
        halo, kind = False, "planes"
        if (long or tight) and not part.packed:
            if long:
                fits = Plan(path, diameter, True, "wide").memory(graph) <= run.budget.free() // 2
                kind = "wide" if fits else "lanes"
            width = KINDS[kind].width
            clustered, cuts = _clusters(run, graph, order[:count], width)
            searches = len(cuts) + (np.diff(graph.indptr)[order[:count]] // width).sum()
            if tight or LANES_COST * searches <= 2 * diameter * len(starts):
                halo, order[:count], starts = True, clustered, cuts
            else:
                kind = "planes"
        SharedGraph.keep(run, path, induced(graph, order), diameter)
        run.store.put(f"{path}/starts", starts)
        run.store.put(f"{path}/reach", reach[order[starts[:-1]]])
        run.store.put(f"{path}/ids", ids[order])
        run.notes[f"{path}/plan"] = [diameter, halo, kind]
    return Plan(path, *run.notes[f"{path}/plan"])


def marks_overflow(run: Run, count: int) -> bool:
    """Whether a bit for each pair of `count` sources is more than the whole memory budget."""
    return count * count // 16 > run.budget.total


def _clusters(
    run: Run, graph: Graph, seeds: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """Cut `seeds` into clusters that fit in `width` lanes together with their neighbours.

    Each starts with the first seed that is left. A hub that cannot fit is a cluster alone.
    """
    status = np.full(graph.n, _NO, np.uint8)
    status[seeds] = _WAITING
    seen, held = np.zeros((2, graph.n), np.int32)
    order, starts = np.empty(len(seeds), np.int32), np.zeros(len(seeds) + 1, np.int64)
    ball, count = np.empty(BALL * width, np.int32), 0
    for first in range(0, len(seeds), SEEDS):
        run.report("ordering the searches", first, len(seeds))
        count = _gather(
            graph.indptr, graph.indices, seeds[first : first + SEEDS], width, status, seen, held,
            ball, order, starts, count,
        )  # fmt: skip
    return order, starts[: count + 1].copy()


@hot
def _waiting_near(
    indptr: np.ndarray, indices: np.ndarray, seed: int, stamp: int, status: np.ndarray,
    seen: np.ndarray, ball: np.ndarray,
) -> int:  # fmt: skip
    """Fill `ball` by BFS, then keep only its waiting vertices, nearest first. Count them."""
    ball[0], seen[seed] = seed, stamp
    head, tail, kept, depth, level_end = 0, 1, 0, 0, 1
    while head < tail:
        if head == level_end:
            depth, level_end = depth + 1, tail
        u = at(ball, head)
        head += 1
        for k in range(at(indptr, u), at(indptr, u + 1)):
            if tail == len(ball) or depth == RADIUS:
                break
            v = at(indices, k)
            if at(seen, v) != stamp:
                put(seen, v, stamp)
                put(ball, tail, v)
                tail += 1
        if at(status, u) == _WAITING:
            put(ball, kept, u)
            kept += 1
    return kept


@hot
def _gather(
    indptr: np.ndarray, indices: np.ndarray, seeds: np.ndarray, width: int, status: np.ndarray,
    seen: np.ndarray, held: np.ndarray, ball: np.ndarray, order: np.ndarray, starts: np.ndarray,
    count: int,
) -> int:  # fmt: skip
    """Grow each cluster by the vertex that needs the fewest new lanes. `held` marks the lanes."""
    for seed in seeds:
        if status[seed] != _WAITING:
            continue
        size, free, pick = starts[count], width, np.int64(seed)
        count += 1
        near = _waiting_near(indptr, indices, pick, count, status, seen, ball)
        while pick >= 0:
            order[size], status[pick] = pick, _TAKEN
            size += 1
            free -= at(held, pick) != count
            put(held, pick, count)
            for k in range(at(indptr, pick), at(indptr, pick + 1)):
                free -= at(held, at(indices, k)) != count
                put(held, at(indices, k), count)
            pick, least = -1, free + 1
            for i in range(near):
                u = at(ball, i)
                if at(status, u) == _WAITING:
                    new, k = np.int64(at(held, u) != count), at(indptr, u)
                    while new < least and k < at(indptr, u + 1):
                        new += at(held, at(indices, k)) != count
                        k += 1
                    if new < least:
                        pick, least = u, new
        starts[count] = size
    return count
