"""The sweep: test each far-apart pair against the shorter diagonals that could complete it."""

import numpy as np

from oocfar.engines.bounds import Bounds
from oocfar.engines.climb import climb_graph
from oocfar.engines.cover import sweep_short
from oocfar.engines.diagonals import sweep_long
from oocfar.engines.layout import Layout, lay_out
from oocfar.engines.options import Options
from oocfar.graph.csr import Graph
from oocfar.runtime.run import Run


def search(run: Run, path: str, block: Graph, bounds: Bounds, options: Options) -> None:
    sweep(run, path, lay_out(run, path, block, bounds), options.heuristic)


def sweep(run: Run, path: str, layout: Layout, heuristic: bool) -> None:
    if layout.short:
        sweep_short(run, path, layout, heuristic)
        return
    if heuristic:
        run.note(f"{path}/climbed", lambda: warm_up(run, layout))
    sweep_long(run, f"{path}/last", layout.contracted(), np.arange(layout.graph.n))


def warm_up(run: Run, layout: Layout, starts: int = 4) -> bool:
    """Raise the lower bound by a few climbs from random quadruples."""
    rng, bias = np.random.default_rng(0), layout.shared.diameter // 8
    for start in rng.integers(layout.graph.n, size=(starts, 4)):
        climb_graph(layout.graph, start, 16, bias, rng, layout.offer, lambda: run.step("climbing"))
    return True
