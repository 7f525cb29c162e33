import networkx as nx

from oocfar.distances.bfs import bfs
from oocfar.engines.reductions.structure import CHORDAL, is_bipartite, is_chordal
from tests.engines.planting import solved_from
from tests.engines.solving import prepared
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


def test_a_chordal_graph_that_meets_its_ceiling_is_searched_up_to_it():
    sun = nx.complete_graph(4)
    sun.add_edges_from((4 + i, (i + step) % 4) for i in range(4) for step in (0, 1))
    for best in -1, 1:
        result = solved_from(to_graph(sun), best, engine="sweep", heuristic=False)
        assert result["lower"] == result["upper"] == 1


def test_in_a_bipartite_block_the_target_and_the_cap_are_the_nearest_even_numbers():
    for best, h, upper in [(2, 4, 6), (3, 4, 6), (4, 6, 6)]:
        bounds = prepared(to_graph(nx.cycle_graph(16)), best=best).bounds
        bounds.cap(7)
        bounds.cap(6)
        assert (bounds.h, bounds.upper) == (h, upper)
