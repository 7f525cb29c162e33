import numpy as np

from oocfar.distances.shared import SharedGraph
from oocfar.pairs import candidates
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore
from tests.graphs import far_apart, random_graphs


def test_the_pairs_among_some_vertices_are_those_of_the_definition(monkeypatch):
    monkeypatch.setattr(candidates, "STEP_WORDS", 2)
    rng = np.random.default_rng(1)
    for graph in random_graphs(1, 24, 5, 450, connected=True):
        run, floor = Run(MemoryStore(), threads=2), int(rng.integers(1, 5))
        points = np.union1d(np.flatnonzero(rng.random(graph.n) < 0.8), [0]).astype(np.int32)
        run.store.put("points", points)
        shared = SharedGraph.keep(run, "graph", graph, graph.n)
        pairs = candidates.far_apart_among(run, "found", shared, "points", floor)
        chosen = set(points.tolist())
        wanted = [[u, v] for u, v, d in far_apart(graph) if d >= floor and {u, v} <= chosen]
        assert sorted(points[pairs.read(0, len(pairs))].tolist()) == sorted(wanted)

        cells, allowed = rng.integers(20, size=graph.n), np.triu(rng.random((20, 20)) < 0.2)
        allowed |= allowed.T
        run.store.put("cells", cells[points])
        run.store.put("allowed", np.packbits(allowed, axis=1, bitorder="little"))
        only = candidates.CellFilter("cells", "allowed")
        pairs = candidates.far_apart_among(run, "filtered", shared, "points", floor, only)
        wanted = [[u, v] for u, v in wanted if allowed[cells[u], cells[v]]]
        assert sorted(points[pairs.read(0, len(pairs))].tolist()) == sorted(wanted)
