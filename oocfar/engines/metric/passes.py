"""A pass: scan every pair once, and evaluate the survivors in float64.

The cost of a pair is not known beforehand. So a unit is a *stretch* of pairs that gives way after a
moment, and hands back what is left of it. The leftovers of one round are the next round's units.
"""

import dataclasses
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oocfar.engines.metric.bounds import Bounds, Goal
from oocfar.engines.metric.entries import PANEL, Entries
from oocfar.engines.metric.lanes import GROUP
from oocfar.engines.metric.matrix import Matrix
from oocfar.engines.metric.scan import CELL, FOUND, WORK, Quota, Scratch, pair_count, scan
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.run import Run
from oocfar.store.base import Store

UNIT_SECONDS = 0.25
CALL_WORK, CALL_SURVIVORS = 1 << 24, 64
"""A call of the kernel gives way after about 20 ms, or to have its survivors evaluated."""
CALL_CELLS = 1024
PARTNERS_IN_RAM, PARTNERS_ON_DISK = 24, 8
"""The size of `Scratch.partners`, by where the matrix lies."""
LEAST_UNITS, MOST_UNITS = 32, 1024
"""In a round."""
PROBED_CELLS, PROBE_WORK = 64, 1 << 20


class Stretch(NamedTuple):
    start: int
    third: int
    """The third points before this one have been tried for the first pair."""
    stop: int


class Outcome(NamedTuple):
    left: Stretch
    best: float
    """The largest f that was evaluated, or -1."""
    witness: list[int]
    seconds: float
    evaluating: float
    """The part of `seconds` that went to the survivors."""


class Scanner:
    """One thread's caches and buffers."""

    def __init__(self, matrix: Matrix, goal: Goal, store: Store, memory: int) -> None:
        self._matrix, self._goal, self._ruler = matrix, goal, matrix.space.ruler(store)
        self._order = matrix.grouping.order(store)
        spare = max(0, memory - self.memory(matrix, store))
        self._entries = entries = Entries.of(matrix, store, spare)
        self._on_disk = entries.lines.file.descriptor >= 0
        self._most_survivors = max(1, matrix.space.batch(3 * CALL_SURVIVORS) // 3)
        self._scratch = Scratch(
            places=np.zeros((2, GROUP), np.int64),
            open_caps=entries.group_caps.copy(),
            open_starts=np.zeros(len(entries.group_caps) // GROUP + 1, np.int64),
            partners=np.zeros(PARTNERS_ON_DISK if self._on_disk else PARTNERS_IN_RAM, np.int64),
            survivors=np.empty((self._most_survivors + entries.size, 5), np.int64),
            tally=np.zeros(2, np.int64),
        )

    @staticmethod
    def memory(matrix: Matrix, store: Store) -> int:
        """The least that will do."""
        own = matrix.space.ruler_memory(store) + 256 * matrix.space.size
        return Entries.least_memory(matrix, store) + own

    @property
    def survivors(self) -> np.ndarray:
        """Those of the latest `advance`."""
        return self._scratch.survivors[: self._scratch.tally[FOUND]]

    def advance(self, stretch: Stretch, target: int, work: int) -> Stretch:
        """Call the kernel once, and return what is left of the stretch."""
        entries = self._entries
        self._scratch.tally[:] = 0
        cells = PANEL if self._on_disk else CALL_CELLS
        stop = min(stretch.stop, (stretch.start // CELL + cells) * CELL)
        quota = Quota(work, self._most_survivors)
        start, third = scan(
            entries, self._scratch, (stretch.start, stretch.third, stop), target, quota
        )
        entries.check()
        return Stretch(start, third, stretch.stop)

    def work_of(self, cell: int, target: int) -> float:
        """An estimate of the work that a cell takes, from some pairs of it."""
        stretch = Stretch(cell * CELL, 0, (cell + 1) * CELL)
        left = self.advance(stretch, target, PROBE_WORK)
        done = left.start - stretch.start + left.third / self._entries.size
        return float(self._scratch.tally[WORK]) * CELL / done

    def run(self, stretch: Stretch, target: int) -> Outcome:
        began, evaluating = time.monotonic(), 0.0
        best, witness = -1.0, np.zeros(4, np.int64)
        while stretch.start < stretch.stop:
            stretch = self.advance(stretch, target, CALL_WORK)
            scanned, survivors = time.monotonic(), self.survivors
            while len(survivors):  # The highest go first, as they may dismiss the others.
                highest = survivors[:, 4] == survivors[:, 4].max()
                quadruples = self._order[survivors[highest, :4]]
                values = self._ruler.values(quadruples)
                if values.max() > best:
                    best, witness = float(values.max()), quadruples[values.argmax()]
                    target = max(target, self._matrix.scale.target(self._goal, best))
                survivors = survivors[~highest & (survivors[:, 4] >= target)]
            evaluating += time.monotonic() - scanned
            if time.monotonic() - began >= UNIT_SECONDS:
                break
        return Outcome(stretch, best, witness.tolist(), time.monotonic() - began, evaluating)


@dataclass(frozen=True)
class _Round(Workload):
    matrix: Matrix
    goal: Goal
    stretches: list[Any]

    def least_memory(self, store: Store) -> int:
        return Scanner.memory(self.matrix, store)

    def worker(self, store: Store, memory: int) -> Worker:
        scanner = Scanner(self.matrix, self.goal, store, memory)
        return lambda unit, target: scanner.run(Stretch(*self.stretches[unit]), target)


@dataclass(frozen=True)
class _Probes(Workload):
    """A unit estimates the work of one random cell, at each target."""

    matrix: Matrix
    goal: Goal
    targets: list[int]

    def least_memory(self, store: Store) -> int:
        return Scanner.memory(self.matrix, store)

    def worker(self, store: Store, memory: int) -> Worker:
        scanner = Scanner(self.matrix, self.goal, store, 0)
        cells = pair_count(self.matrix.groups) // CELL

        def work(unit: int, bound: int) -> list[float]:
            cell = int(np.random.default_rng(unit).integers(cells))
            return [scanner.work_of(cell, target) * cells / PROBED_CELLS for target in self.targets]

        return work


def estimate_work(
    run: Run, path: str, matrix: Matrix, bounds: Bounds, levels: list[float]
) -> list[float]:
    """The work that a pass would take at each level."""
    goals = [dataclasses.replace(bounds.goal, level=level) for level in levels]
    workload = _Probes(
        matrix, bounds.goal, [matrix.scale.target(goal, bounds.best) for goal in goals]
    )
    totals = run.note(path, lambda: [0.0] * len(levels))

    def absorb(unit: int, works: list[float]) -> None:
        totals[:] = np.add(totals, works).tolist()

    run.units(f"{path}/units", "planning", workload, PROBED_CELLS, absorb)
    return totals


def divide(stretches: list[Any], units: int) -> list[Stretch]:
    """The same pairs in about that many stretches, or in as many as they come."""
    divided = []
    for start, third, stop in stretches:
        parts = max(1, min(units // len(stretches), stop - start))
        grain = CELL if stop - start >= parts * CELL else 1
        cuts = {(start + (stop - start) * i // parts) // grain * grain for i in range(1, parts)}
        starts = [start, *sorted(cut for cut in cuts if cut > start)]
        for low, high in zip(starts, [*starts[1:], stop], strict=True):
            divided.append(Stretch(low, third if low == start else 0, high))
    return divided


class Pass:
    """Shows that no quadruple lies above `level`, or above the goal's limit if that is higher.

    The note holds this round's stretches and their leftovers. They do not depend on the matrix's
    scale, so a pass can go on with a finer matrix.
    """

    def __init__(self, run: Run, path: str, bounds: Bounds, level: float) -> None:
        self._run, self._path, self._bounds = run, path, bounds
        self._goal = dataclasses.replace(bounds.goal, level=level)

    def finish(self, matrix: Matrix, patience: float) -> bool:
        """Returns False if it stopped because the matrix is too coarse.

        That is when evaluating the survivors takes most of the time, and over `patience` seconds.
        """
        run, bounds, pairs = self._run, self._bounds, pair_count(matrix.groups)
        units = int(np.clip(matrix.groups**2 // 512, 2, MOST_UNITS))
        note = run.note(self._path, lambda: {"round": divide([(0, 0, pairs)], units), "left": []})
        seconds = run.note(f"{self._path}/seconds{matrix.scale.bits}", lambda: [0.0, 0.0])

        def is_coarse() -> bool:
            total, evaluating = seconds
            return evaluating > max(patience, total / 2)

        def absorb(unit: int, outcome: Outcome) -> bool:
            if outcome.best >= 0:
                bounds.offer(outcome.best, outcome.witness)
            if outcome.left.start < outcome.left.stop:
                note["left"].append(outcome.left)
            seconds[:] = seconds[0] + outcome.seconds, seconds[1] + outcome.evaluating
            if is_coarse():
                note["left"] += note["round"][unit + 1 :]
            return is_coarse() or bounds.settled

        while note["round"] and not bounds.settled:
            if is_coarse() and f"{self._path}/units" not in run.notes:
                # Which points count as third depends on the scale, so each pair starts again.
                note["round"] = [Stretch(start, 0, stop) for start, _, stop in note["round"]]
                return False
            left = sum(stop - start for start, _, stop in note["round"])
            run.units(
                f"{self._path}/units",
                "pairs" if left == pairs else f"the last {left / pairs:.1%} of the pairs",
                _Round(matrix, self._goal, note["round"]),
                len(note["round"]),
                absorb,
                lambda: matrix.scale.target(self._goal, bounds.best),
            )
            units = max(LEAST_UNITS, 8 * run.executor.workers)
            note.update(round=divide(note["left"], units), left=[])
            run.forget(f"{self._path}/units")
        bounds.cap(self._goal.limit(bounds.best))
        return True
