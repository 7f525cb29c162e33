import networkx as nx

from oocfar.distances.bfs import bfs
from oocfar.engines.reductions.structure import CHORDAL, is_bipartite, is_chordal
from tests.graphs import edges_of, plain_delta, random_graphs, to_graph


def test_chordal_graphs_are_recognised_and_stay_below_their_ceiling():
    graphs = [nx.Graph(edges_of(graph).tolist()) for graph in random_graphs(1, 60, 8, 30)]
    graphs += [nx.complete_to_chordal_graph(graph)[0] for graph in graphs]
    values = set()
    for graph in graphs + nx.graph_atlas_g()[1:]:
        assert is_chordal(to_graph(graph)) == nx.is_chordal(graph)
        if nx.is_chordal(graph):
            values.add(2 * plain_delta(to_graph(graph)))
    assert max(values) == CHORDAL


def test_bipartite_graphs_are_recognised_and_have_a_whole_delta():
    found = 0
    for graph in random_graphs(2, 120, 8, 40, connected=True):
        bipartite = is_bipartite(graph, bfs(graph, 0))
        assert bipartite == nx.is_bipartite(nx.Graph(edges_of(graph).tolist()))
        assert not bipartite or plain_delta(graph) % 1 == 0
        found += bipartite
    assert found >= 20
