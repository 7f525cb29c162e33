"""The sweep: test each far-apart pair against the shorter diagonals that could complete it."""

import functools

import numpy as np

from oocfar.engines.bounds import Bounds
from oocfar.engines.climb import climb_graph
from oocfar.engines.layout import Layout, lay_out
from oocfar.engines.long.diagonals import sweep_long
from oocfar.engines.options import Options
from oocfar.engines.short.cover import CoverSweep
from oocfar.graph.csr import Graph
from oocfar.runtime.run import Run

CLIMBS = 4


def search(run: Run, path: str, block: Graph, bounds: Bounds, options: Options) -> None:
    layout = lay_out(run, path, block, bounds)
    sweep(path, layout if layout.short else layout.contracted(), options.heuristic)


def sweep(path: str, layout: Layout, heuristic: bool) -> None:
    if layout.short:
        CoverSweep(path, layout).finish(heuristic)
        return
    run, graph, rng = layout.run, layout.graph, np.random.default_rng(0)
    if heuristic and f"{path}/last/floor" not in run.notes:
        step, bias = functools.partial(run.step, "climbing"), layout.shared.diameter // 8
        for start in rng.integers(graph.n, size=(CLIMBS, 4)):
            climb_graph(graph, start, 16, bias, rng, layout.offer, step)
    sweep_long(f"{path}/last", layout, np.arange(graph.n, dtype=np.int32))
