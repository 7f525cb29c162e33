import networkx as nx
import numpy as np

from oocfar.engines import direct, small
from tests.engines.solving import solved
from tests.graphs import distance_matrix, edges_of, plain_delta, random_graphs, to_graph, value


def answer_for(graph, rng):
    """From the edges in any order and direction, with loops and repeats among them."""
    edges = edges_of(graph).reshape(-1, 2)
    loops = np.repeat(np.arange(graph.n)[::3], 2).reshape(-1, 2)
    edges = rng.permutation(np.concatenate([edges, edges[::2, ::-1], loops]))
    return direct.solve_directly(graph.n, np.ascontiguousarray(edges, np.int32))


def check(graph, delta, rng):
    answer, d = answer_for(graph, rng), distance_matrix(graph)
    assert (answer.delta, answer.edges, answer.diameter) == (delta, graph.m, d.max(initial=0))
    if (d >= 0).sum(axis=1).max(initial=0) < 4:
        assert answer.witness is None
    else:
        four = answer.witness
        assert len(set(four)) == 4 and d[np.ix_(four, four)].min() == 0
        assert value(d, four) == 2 * delta
    return answer


def test_small_graphs_give_the_value_witness_and_diameter_of_the_definition():
    rng = np.random.default_rng(1)
    for graph in [*map(to_graph, nx.graph_atlas_g()), *random_graphs(1, 300, 5, 50)]:
        check(graph, plain_delta(graph), rng)


def test_blocks_of_several_vectors_agree_with_brute_force():
    rng = np.random.default_rng(2)
    cycles = [to_graph(nx.cycle_graph(n), rng) for n in (31, 32, 33, 64, 65, 126, small.TINY)]
    for graph in [*cycles, *random_graphs(2, 100, 30, small.TINY)]:
        delta = solved(graph, engine="brute")["lower"]
        check(graph, delta, rng)
        assert solved(graph)["lower"] == delta
