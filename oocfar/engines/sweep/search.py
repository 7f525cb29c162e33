"""The sweep: test each far-apart pair against the shorter diagonals that could complete it."""

import numpy as np

from oocfar.engines.block import Layout, lay_out
from oocfar.engines.bounds import Bounds
from oocfar.engines.heuristics.climb import warm_up
from oocfar.engines.options import Options
from oocfar.engines.sieve.last import sweep_long
from oocfar.engines.sweep.cover import CoverSweep
from oocfar.graph.csr import Graph
from oocfar.runtime.run import Run


def search(run: Run, path: str, block: Graph, bounds: Bounds, options: Options) -> None:
    layout = lay_out(run, path, block, bounds)
    sweep(path, layout if layout.short else layout.contracted(), options.heuristic)


def sweep(path: str, layout: Layout, heuristic: bool) -> None:
    if layout.short:
        CoverSweep(path, layout).finish(heuristic)
        return
    if heuristic:
        warm_up(path, layout)
    sweep_long(f"{path}/last", layout, np.arange(layout.graph.n, dtype=np.int32))
