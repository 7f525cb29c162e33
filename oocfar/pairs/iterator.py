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
from oocfar.pairs.mutual import Find, Found, Mark, Slice
from oocfar.pairs.plan import Plan, Wanted, plan_part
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
        """The longest distance at which each vertex may have a pair. Negative if it has none."""
        self.top = int(self.upper.max(initial=0))
        start = {"complete": self.top + 1, "ceiling": self.top + 1, "part": 0}
        self._state = run.note(f"{path}/state", lambda: start)
        """Pairs have been given out from `complete` up. Those from `ceiling` up were found by early
        levels, and are not listed again. `part` is the next one to search at this level."""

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
        """Falling distances, at each of which a good many more sources must be searched."""
        falling = np.sort(self._reach)[::-1]
        sources = FIRST_LEVEL
        if self._longest_only and self.top <= SHORT:
            # Only the hub's cover is searched, in which a vertex reaches twice its depth. Its
            # eccentricity less the radius stands for that depth. Adding 1 makes a level stop short
            # of the vertex that sets it, and of the many that tie with that one.
            falling, sources = 2 * (falling - falling[-1]) + 1, FIRST_LEVEL // 4
        while self.complete_from > self._floor():
            level = max(int(falling[sources]) if sources < len(falling) else 1, self._floor())
            if level < self.complete_from:
                yield level
            growth = EARLY_GROWTH if self._is_early(level) else GROWTH
            sources = int(growth * max(sources, int(np.count_nonzero(falling >= level))))

    def _is_early(self, level: int) -> bool:
        """Whether a level keeps only its own pairs, and has its sources searched again later."""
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
            part, plan = parts[i], self._plan(i, floor)
            reaches = run.store.get(f"{path}/reach")
            stop = int(np.count_nonzero(reaches >= max(floor, 0 if part.packed else level)))
            least = level if early and not part.packed else 1
            self._find(plan, stop, least, f"pairs at distance {max(level, floor)}+", sink)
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
        return plan_part(self._run, f"{self._path}/{i}", part, wanted)

    def _find(self, plan: Plan, stop: int, least: int, phase: str, sink: _Sink) -> None:
        """Find the pairs at distance `least` or more of the batches before `stop` that are left."""
        run, path, ceiling = self._run, f"{plan.path}/pass", self._state["ceiling"]

        def floor() -> int:
            return max(least, self._floor())

        if not plan.halo:
            self._mark(plan, stop, phase, floor)
        if sink.keys is not None and not self._longest_only:
            self._require_disk(plan, stop, sink.keys, floor)
        slices = run.note(f"{path}/slices", list)

        def absorb(unit: int, found: Found) -> None:
            sink.absorb(found.pairs)
            slices.extend(map(list, found.left))

        run.units(f"{path}/found", phase, Find(plan, sink.keys, ceiling), stop, absorb, floor)
        while run.notes.get(f"{path}/continued", 0) < len(slices):
            rest = Find(plan, sink.keys, ceiling, [Slice(*each) for each in slices])
            run.units(f"{path}/continued", phase, rest, len(slices), absorb, floor)

    def _mark(self, plan: Plan, stop: int, phase: str, floor: Callable[[], int]) -> None:
        """Store the marks of the batches before `stop`."""
        run, path = self._run, f"{plan.path}/pass"
        if f"{path}/marks" not in run.store:
            run.store.grow(f"{path}/marks", np.int64, (WORDS,), ram=run.budget.free() // 8)
        marks = run.store[f"{path}/marks"]
        rows = stop * plan.ends - WIDTH * stop * (stop - 1) // 2
        run.require_disk((rows - len(marks)) * marks.row_bytes, "the marks of far vertices")
        run.units(
            f"{path}/marked", phase, Mark(plan), stop, lambda _, bits: marks.append(bits), floor
        )

    def _require_disk(self, plan: Plan, stop: int, keys: Keys, floor: Callable[[], int]) -> None:
        """Check the disk against the pairs of the batches that are left, if they may be many."""
        run = self._run
        batches = range(run.notes.get(f"{plan.path}/pass/found", 0), stop)
        pair_bytes = keys.dtype.itemsize + run.store.durable * 2 * end_type(keys.n).itemsize
        most = len(batches) * WIDTH * plan.ends * pair_bytes
        if most < SHOWN_BYTES or len(batches) < 4:
            return
        if most >= min(SAMPLED_BYTES, run.store.disk_free()):
            run.require_disk(self._estimate_pairs(plan, batches, floor) * pair_bytes, "the pairs")

    def _estimate_pairs(self, plan: Plan, batches: range, floor: Callable[[], int]) -> int:
        """Count the pairs of a few of the batches, and interpolate the logarithms."""
        run, path = self._run, f"{plan.path}/pass/sample/{batches.start}/{batches.stop}"
        # The first batches hold the remotest sources, which may have most of the pairs.
        shares = np.linspace(0, 1, min(2 + len(batches) // BATCHES_TO_A_SAMPLE, MOST_SAMPLES)) ** 3
        sampled = np.unique(batches.start + ((len(batches) - 1) * shares).astype(int)).tolist()
        counts = run.note(f"{path}/pairs", list)

        def absorb(unit: int, found: Found) -> None:
            counts.append(int(found.pairs[:, 1].sum()))

        workload = Find(plan, None, self._state["ceiling"], [*map(Slice, sampled)])
        run.units(f"{path}/units", "sampling pairs", workload, len(sampled), absorb, floor)
        return int(np.expm1(np.interp(batches, sampled, np.log1p(counts))).sum())
