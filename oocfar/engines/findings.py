"""What a run leaves in its store beside δ, about the largest block."""

import numpy as np

from oocfar.engines.bounds import Bounds
from oocfar.graph.csr import Graph
from oocfar.pairs import buckets
from oocfar.pairs.iterator import FarApart
from oocfar.store.base import SCRATCH

PATH = f"{SCRATCH}/findings"


def keep_findings(block: Graph, bounds: Bounds) -> None:
    """Keep the eccentricities, and the longest far-apart pairs unless an engine has left some."""
    run, store = bounds.run, bounds.run.store
    if buckets.PAIRS not in store.state or f"{PATH}/floor" in run.notes:
        _keep_longest_pairs(block, bounds)
    buckets.keep_eccentricities(run, block, bounds.vertices)


def _keep_longest_pairs(block: Graph, bounds: Bounds) -> None:
    run, store, n = bounds.run, bounds.run.store, bounds.run.store.state["graph"]["vertices"]
    floor = run.note(f"{PATH}/floor", lambda: 1 if block.n <= 2048 else bounds.h)
    if buckets.PAIRS not in store.state:
        buckets.start_buckets(store, n, "hyperbolicity", buckets.BLOCK, floor)
    pairs = FarApart(run, PATH, block, lambda: floor, bounds.vertices.astype(np.int32))
    for _ in pairs.fill(n, lambda: buckets.Buckets(store)):
        pass
    store.state[buckets.PAIRS].update(complete_from=floor, done=True)
    run.forget(PATH)
