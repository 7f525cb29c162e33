"""Ways to run the engines on a graph in RAM."""

import numpy as np

from oocfar.engines.block import lay_out
from oocfar.engines.bounds import Bounds, publish
from oocfar.engines.options import Options
from oocfar.engines.solve import solve
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore


def solved(graph, threads=1, progress=None, **options):
    """The result of a whole run."""
    run = Run(MemoryStore(), threads=threads, progress=progress)
    solve(run, graph, Options(**options))
    return run.store.state["result"]


def laid_out(graph, threads=1, best=0, progress=None, **options):
    """A connected graph as an engine gets it, with f = `best` taken as reached."""
    run = Run(MemoryStore(), threads=threads, progress=progress)
    publish(run, lower=best / 2, upper=graph.n, witness=None)
    bounds = Bounds(run, "scratch/test", Options(**options), np.arange(graph.n), 0)
    return lay_out(run, "scratch/test", graph, bounds)
