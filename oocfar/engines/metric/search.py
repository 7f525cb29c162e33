"""The search of one space, by the method that suits its size."""

from dataclasses import dataclass

import numpy as np

from oocfar.engines.metric import brute
from oocfar.engines.metric.bounds import Bounds, Goal
from oocfar.engines.metric.spaces.base import Space
from oocfar.engines.metric.sweep import sweep
from oocfar.engines.options import Options
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.run import Run
from oocfar.store.base import Store

_BATCH, _PAIRS = 64, 1 << 16


def engine_for(size: int, options: Options) -> str:
    small = size < 4 or (options.engine == "auto" and size <= brute.SMALL)
    return "brute" if small or options.engine == "brute" else "sweep"


def eccentricity(run: Run, space: Space) -> float:
    """The largest distance from the first point."""
    run.budget.require(space.ruler_memory(run.store), "the distances")
    ruler, largest = space.ruler(run.store), 0.0
    for start in range(0, space.size, _PAIRS):
        run.report("distances")
        others = np.arange(start, min(space.size, start + _PAIRS))
        largest = max(largest, float(ruler.between(np.zeros_like(others), others).max()))
    return largest


def ceiling(space: Space, goal: Goal) -> float:
    """f is at most the diameter in a metric space, and twice the diameter in any other."""
    return goal.span * (1 if space.is_metric else 2)


def offer_first(run: Run, space: Space, bounds: Bounds) -> None:
    """Get some witness at once."""
    if space.size >= 4 and bounds.witness is None:
        bounds.offer(space.ruler(run.store).values(np.arange(4)[None])[0], range(4))


def settle(run: Run, path: str, space: Space, bounds: Bounds, options: Options) -> float | None:
    """Bring the bounds of a prepared space to their goal. Returns its diameter, if that was met."""
    if engine_for(space.size, options) == "brute":
        return brute.search(run, f"{path}/brute", space, bounds)
    return sweep(run, f"{path}/sweep", space, bounds, options.heuristic)


@dataclass(frozen=True)
class _Farthest(Workload):
    space: Space
    height: int

    def least_memory(self, store: Store) -> int:
        return self.space.ruler_memory(store) + 8 * self.height * self.space.size

    def worker(self, store: Store, memory: int) -> Worker:
        ruler, size, height = self.space.ruler(store), self.space.size, self.height
        return lambda unit, _: ruler.rows(np.arange(size)[unit * height :][:height]).max()


def diameter_of(run: Run, path: str, space: Space) -> float:
    """The largest distance of a prepared space, from all its rows."""
    workload = _Farthest(space, run.note(f"{path}/height", lambda: space.batch(_BATCH)))

    def absorb(unit: int, largest: float) -> None:
        run.notes[path] = max(run.notes.get(path, 0.0), float(largest))

    run.units(f"{path}/units", "diameter", workload, -(-space.size // workload.height), absorb)
    return run.notes[path]
