"""The far-apart pairs of a graph by falling distance, computed only when they are asked for.

This is the paper's iterator, with batches of searches in place of single ones. It goes down
through levels. At each it searches the sources whose eccentricity may reach the level, after
which every bucket from the level up is complete and can be given out. Only mutual pairs are ever
held, and none below the floor.

The first levels keep only their own pairs, and their few sources are searched again later. So a
caller who wants just the farthest pairs does not pay for all the nearer ones of those sources.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from oocfar.distances.eccentricities import eccentricity_bounds
from oocfar.distances.parts import Parts
from oocfar.distances.planes import WIDTH, WORDS
from oocfar.distances.searchers import SHORT
from oocfar.graph.csr import Graph
from oocfar.pairs.buckets import Buckets
from oocfar.pairs.keys import Keys, end_type
from oocfar.pairs.mutual import Find, Mark, Slice
from oocfar.pairs.plan import Plan, Wanted, plan
from oocfar.pairs.sorter import Sorter
from oocfar.runtime.run import SHOWN_BYTES, Run

EFFORT = 2e8
"""The edges scanned to bound eccentricities, about a second. Loose bounds only cost laziness."""
FIRST_LEVEL, EARLY_GROWTH, GROWTH = 256, 4, 1.5
"""A level has this many sources, or this many times the sources of the one before."""
EARLY = 1 / 32
"""A level keeps only its own pairs if it has at most this share of the sources."""
SAMPLED_BYTES, BATCHES_TO_A_SAMPLE, MOST_SAMPLES = 1 << 32, 16, 8
"""If a level might write that much, the pairs of a few of its batches are counted first."""


class Hints(NamedTuple):
    """What a caller knows beforehand."""

    ids: np.ndarray | None = None
    """The names of the vertices in the pairs."""
    skipped: np.ndarray | None = None
    """Marks the vertices that are in no pair."""
    longest_only: bool = False
    """The graph is connected, and the caller will stop early. No level then keeps nearer pairs."""


_NO_HINTS = Hints()


class _Sink(NamedTuple):
    """Where found pairs go: as parcels of `keys`, or without them as counts by distance."""

    keys: Keys | None
    absorb: Callable[[Any], object]


class FarApart:
    """The far-apart pairs within the components of `graph`, with their scratch under `path`.

    `floor()` is the least distance that is still wanted: it may rise, and never falls.
    """

    def __init__(
        self,
        run: Run,
        path: str,
        graph: Graph,
        floor: Callable[[], int],
        hints: Hints = _NO_HINTS,
        effort: float = EFFORT,
    ) -> None:
        self._run, self._path, self._floor = run, path, floor
        ids, skipped, self._longest_only = hints
        self._parts = Parts(run, f"{path}/parts", graph, connected=hints.longest_only)
        self._ids = np.arange(graph.n, dtype=np.int32) if ids is None else np.asarray(ids, np.int32)
        self.lower, self.upper = eccentricity_bounds(run, f"{path}/ecc", self._parts, effort)
        """Bounds on each eccentricity, which meet if `effort` is infinite."""
        self._reach = self.upper if skipped is None else np.where(skipped, -self.upper, self.upper)
        self.top = int(self.upper.max(initial=0))
        start = {"complete": self.top + 1, "ceiling": self.top + 1, "part": 0}
        self._state = run.note(f"{path}/state", lambda: start)

    @property
    def complete_from(self) -> int:
        """Every pair at this distance or more has been given out."""
        return self._state["complete"]

    def fill(self, n: int, buckets: Callable[[], Buckets]) -> Iterator[None]:
        """Append the pairs, whose ids are below `n`, to `buckets()`. Yield after every few."""
        sorter = Sorter(self._run, f"{self._path}/sorter", Keys(n, self.top))
        for level in self._levels():
            self._search(level, _Sink(sorter.keys, sorter.add))
            level = max(level, self._floor())
            yield from sorter.drain(level, lambda ends, spans: buckets().append(ends, spans))
            self._close(level)
            yield

    def count(self) -> Iterator[tuple[int, int]]:
        """Yield each distance that has pairs, and their number. Nothing is kept to resume from."""
        counts = np.zeros(self.top + 1, np.int64)
        sink = _Sink(None, lambda found: np.add.at(counts, found[:, 0], found[:, 1]))
        for level in self._levels():
            self._search(level, sink)
            for distance in level + np.flatnonzero(counts[level : self.complete_from])[::-1]:
                yield int(distance), int(counts[distance])
            self._close(level)

    def _levels(self) -> Iterator[int]:
        falling = np.sort(self._reach)[::-1]
        sources = FIRST_LEVEL
        if self._longest_only and self.top <= SHORT:
            # About each vertex's reach in the hub's cover. One more, so that a level ends above
            # the vertex that it is named after, and the many that tie with it.
            falling, sources = 2 * (falling - falling[-1]) + 1, FIRST_LEVEL // 4
        while self.complete_from > self._floor():
            level = max(int(falling[sources]) if sources < len(falling) else 1, self._floor())
            if level < self.complete_from:
                yield level
            growth = EARLY_GROWTH if self._is_early(level) else GROWTH
            sources = int(growth * max(sources, int(np.count_nonzero(falling >= level))))

    def _is_early(self, level: int) -> bool:
        few = np.count_nonzero(self._reach >= level) <= EARLY * len(self._reach)
        return bool(few or self._longest_only)

    def _close(self, level: int) -> None:
        self._state.update(complete=min(level, self.complete_from), part=0)
        if self._is_early(level):
            self._state["ceiling"] = self.complete_from

    def _search(self, level: int, sink: _Sink) -> None:
        """Search every source that reaches `level`. A packed part is searched whole, and once."""
        run, parts = self._run, self._parts
        if not len(parts):
            return
        tops = np.maximum.reduceat(self._reach[parts.vertices], parts.starts[:-1])
        early = self._is_early(level)
        for i in np.flatnonzero(tops >= level).tolist():
            floor, path = self._floor(), f"{self._path}/{i}"
            begun = tops[i] >= self.complete_from
            if i < self._state["part"] or tops[i] < floor:
                continue
            if begun and f"{path}/plan" not in run.notes:  # It is finished, and forgotten.
                continue
            part, order = parts[i], self._plan(i, floor)
            reaches = run.store.get(f"{path}/reach")
            stop = int(np.count_nonzero(reaches >= max(floor, 0 if part.packed else level)))
            least = level if early and not part.packed else 1
            self._find(order, stop, least, f"pairs at distance {max(level, floor)}+", sink)
            if least > floor:
                run.forget(f"{path}/pass")
            elif stop == len(reaches):
                run.forget(path)
            self._state["part"] = i + 1

    def _plan(self, i: int, floor: int) -> Plan:
        part = self._parts[i]
        reach = self._reach[part.vertices]
        reach = np.where(reach < floor, -np.abs(reach), reach)
        wanted = Wanted(reach, self._ids[part.vertices], floor, self._longest_only)
        return plan(self._run, f"{self._path}/{i}", part, wanted)

    def _require_disk(self, order: Plan, stop: int, keys: Keys, floor: Callable[[], int]) -> None:
        """Estimate the pairs of the batches that are left from a few of them, if that matters."""
        run, path = self._run, f"{order.path}/pass"
        first = run.notes.get(f"{path}/found", 0)
        left = stop - first
        each = keys.dtype.itemsize + run.store.durable * 2 * end_type(keys.n).itemsize
        most = left * WIDTH * order.ends * each
        if most < SHOWN_BYTES or left < 4 or most < min(SAMPLED_BYTES, run.store.disk_free()):
            return
        # The first batches hold the remotest sources, which may have most of the pairs.
        steps = np.linspace(0, 1, min(2 + left // BATCHES_TO_A_SAMPLE, MOST_SAMPLES)) ** 3
        batches = np.unique(first + ((left - 1) * steps).astype(int)).tolist()
        sample, count = [*map(Slice, batches)], len(batches)
        found = run.note(f"{path}/sample/{first}/{stop}/pairs", list)

        def add(unit: int, result: tuple[np.ndarray, list[Slice]]) -> None:
            found.append(int(result[0][:, 1].sum()))

        workload = Find(order, None, self._state["ceiling"], sample)
        run.units(
            f"{path}/sample/{first}/{stop}/units", "sampling pairs", workload, count, add, floor
        )
        pairs = np.expm1(np.interp(np.arange(first, stop), batches, np.log1p(found))).sum()
        run.require_disk(int(pairs) * each, "the pairs")

    def _find(self, order: Plan, stop: int, least: int, phase: str, sink: _Sink) -> None:
        """Find the pairs at distance `least` or more of the batches before `stop` that are left."""
        run, path, ceiling = self._run, f"{order.path}/pass", self._state["ceiling"]

        def floor() -> int:
            return max(least, self._floor())

        if not order.halo:
            if f"{path}/marks" not in run.store:
                run.store.grow(f"{path}/marks", np.int64, (WORDS,), ram=run.budget.free() // 8)
            marks = run.store[f"{path}/marks"]
            workload, rows = Mark(order), stop * order.ends - WIDTH * stop * (stop - 1) // 2
            run.require_disk((rows - len(marks)) * marks.row_bytes, "the marks of far vertices")
            run.units(
                f"{path}/marked", phase, workload, stop, lambda _, bits: marks.append(bits), floor
            )
        if sink.keys is not None and not self._longest_only:
            self._require_disk(order, stop, sink.keys, floor)
        slices = run.note(f"{path}/slices", list)

        def take(unit: int, result: tuple[Any, list[Slice]]) -> None:
            sink.absorb(result[0])
            slices.extend(map(list, result[1]))

        run.units(f"{path}/found", phase, Find(order, sink.keys, ceiling), stop, take, floor)
        while slices[run.notes.get(f"{path}/continued", 0) :]:
            rest = Find(order, sink.keys, ceiling, [Slice(*each) for each in slices])
            run.units(f"{path}/continued", phase, rest, len(slices), take, floor)
