import numpy as np

from oocfar.distances.planes import Planes
from oocfar.engines.heuristics import pilot
from oocfar.engines.sweep import own
from tests.graphs import distance_matrix, plain_delta, random_graphs, value


def test_a_step_takes_a_best_fourth_vertex_for_each_triple(monkeypatch):
    monkeypatch.setattr(own, "STRIP", 64)
    rng = np.random.default_rng(1)
    for graph in random_graphs(1, 24, 10, 300, connected=True):
        d, triples = distance_matrix(graph), rng.integers(graph.n, size=(20, 3), dtype=np.int32)
        columns = rng.permutation(graph.n)[: rng.integers(1, graph.n)].astype(np.int32)
        fourths, values = pilot._step(Planes(graph, int(d.max())), triples, columns, rng)
        x, y, v = triples.T
        f = d[x, y, None] + d[v] - np.maximum(d[x, v, None] + d[y], d[y, v, None] + d[x])
        assert np.array_equal(values, f[:, columns].max(axis=1))
        assert np.array_equal(values, f[np.arange(20), fourths]) and np.isin(fourths, columns).all()


def test_climbs_in_a_table_give_a_true_value_and_mostly_the_best():
    best = 0
    for graph in random_graphs(2, 24, 10, 60, connected=True):
        d, points = distance_matrix(graph), np.arange(graph.n, dtype=np.int32)[::-1]
        f, quadruple = pilot.climb_among(Planes(graph, int(d.max())), points, lambda: None)
        assert f <= 0 or f == value(d, quadruple)
        best += f == 2 * plain_delta(graph)
    assert best >= 20
