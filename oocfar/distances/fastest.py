"""The searcher that is fastest from sources that lie close together, found by trying."""

import numpy as np

from oocfar.distances.lanes import WideLanes
from oocfar.distances.searchers import padded
from oocfar.distances.shared import SharedGraph
from oocfar.runtime.run import Run
from oocfar.runtime.stopwatch import Stopwatch

WORTH_TRYING = 3.0
"""The seconds that the searches must take before another searcher is tried."""
ENTRY_SECONDS = 1e-9
"""About what it takes to copy out one distance and to use it."""


def fastest(
    run: Run, path: str, graph: SharedGraph, points: np.ndarray
) -> tuple[SharedGraph, float]:
    """The graph with that searcher, and the seconds for all distances among `points`.

    The points must be in a nearby order. The timings are noted at `path`.
    """
    seconds = run.note(f"{path}/usual", lambda: _seconds(run, graph, points))
    lanes = in_lanes(graph)
    needed = 2 * run.threads_here * lanes.searcher_memory(run.store)
    if seconds > WORTH_TRYING and run.budget.allows(needed):
        other = run.note(f"{path}/lanes", lambda: _seconds(run, lanes, points))
        if other < seconds:
            return lanes, other
    return graph, seconds


def in_lanes(graph: SharedGraph) -> SharedGraph:
    return SharedGraph(graph.path, graph.diameter, WideLanes)


def _seconds(run: Run, graph: SharedGraph, points: np.ndarray) -> float:
    """The quicker of two searches counts, as the first also has to touch its buffers."""
    run.budget.require(graph.searcher_memory(run.store, points), "the searches")
    searcher, times = graph.searcher(run.store, points), []
    for start in (len(points) // 3, 2 * len(points) // 3):
        run.step("timing the searches")
        with Stopwatch() as watch:
            searcher.search(points[start : start + graph.width])
        times.append(watch.seconds)
    return min(times) * -(-len(points) // graph.width) + ENTRY_SECONDS * padded(len(points)) ** 2
