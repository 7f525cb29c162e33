"""Ways to run the engines on a graph in RAM."""

import numpy as np

from oocfar.engines.block import prepare
from oocfar.engines.bounds import Bounds, publish
from oocfar.engines.options import Options
from oocfar.engines.solve import solve
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore
from tests.graphs import distance_matrix, value


def solved(graph, threads=1, progress=None, **options):
    """The result of a whole run."""
    run = Run(MemoryStore(), threads=threads, progress=progress)
    solve(run, graph, Options(**options))
    return run.store.state["result"]


def prepared(graph, threads=1, best=0, progress=None, **options):
    """A connected graph as a method gets it, with f = `best` taken as reached."""
    run = Run(MemoryStore(), threads=threads, progress=progress)
    publish(run, lower=best / 2, upper=graph.n, witness=None)
    bounds = Bounds(run, "scratch/test", Options(**options), np.arange(graph.n), 0)
    return prepare(run, "scratch/test", graph, bounds)


def check_method(method, graph, f, tight, **options):
    """`method(block)` must find f, from half a unit below if `tight`, within true bounds."""
    seen = []
    block = prepared(graph, best=max(0, f - 1) * tight, progress=seen.append, **options)
    method(block)
    assert block.bounds.best == block.bounds.upper == f
    assert all(moment.lower <= f / 2 <= moment.upper for moment in seen)
    if f:
        assert value(distance_matrix(graph), block.run.store.state["result"]["witness"]) == f
    return seen
