import networkx as nx
import numpy as np

from oocfar.graph.build import from_edges
from tests.graphs import distance_matrix, edges_of, plain_delta, random_graphs, value
from tools.campaign import __main__ as campaign
from tools.campaign import kinds
from tools.campaign.reference import best_quadruple


def test_the_reference_agrees_with_the_definition():
    for graph in random_graphs(1, 240, 5, 45, connected=True):
        best, d = best_quadruple(graph.n, edges_of(graph).astype(np.int32)), distance_matrix(graph)
        assert best.f == value(d, best.quadruple) == 2 * plain_delta(graph)
        assert best.diameter == d.max()


def test_a_seed_gives_one_connected_graph_of_a_size_in_range():
    for seed in range(3 * len(kinds.KINDS)):
        drawn = kinds.sample(seed)
        graph = nx.Graph(drawn.edges.tolist())
        assert kinds.FEWEST <= drawn.n <= kinds.MOST
        assert sorted(graph) == list(range(drawn.n)) and nx.is_connected(graph)
        assert np.array_equal(drawn.edges, kinds.sample(seed).edges)


def test_every_method_agrees_on_every_kind(tmp_path):
    seeds = range(len(campaign.FORCED) * len(kinds.KINDS))
    met = {(seed % len(kinds.KINDS), campaign.trials(seed)[1].method) for seed in seeds}
    assert len(met) == len(seeds) and campaign.campaign(seeds, tmp_path) == []
    assert not list(tmp_path.iterdir())


def test_a_graph_with_a_disagreement_is_written_out(tmp_path, monkeypatch):
    solved = campaign.solved_from
    monkeypatch.setattr(campaign, "solved_from", lambda *a, **k: {**solved(*a, **k), "lower": 0})
    assert campaign.campaign(range(1, 2), tmp_path) == [1]
    drawn, path = kinds.sample(1), tmp_path / "theta-1.txt"
    edges = np.loadtxt(path, np.int32, encoding="utf-8")
    assert np.array_equal(edges_of(from_edges(drawn.n, edges)), edges_of(from_edges(*drawn[1:])))
    assert "heuristics off" in path.read_text("utf-8")
