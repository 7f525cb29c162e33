import networkx as nx
import numpy as np
import pytest

from oocfar.engines import small
from oocfar.engines.direct import solve as direct
from oocfar.graph import generators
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


@pytest.mark.parametrize("few", [0, direct.FEW])
def test_small_graphs_give_the_value_witness_and_diameter_of_the_definition(few, monkeypatch):
    monkeypatch.setattr(direct, "FEW", few)
    rng = np.random.default_rng(1)
    for graph in [*map(to_graph, nx.graph_atlas_g()[::3]), *random_graphs(1, 200, 5, 40)]:
        check(graph, plain_delta(graph), rng)


def test_blocks_of_several_vectors_agree_with_brute_force():
    rng = np.random.default_rng(2)
    cycles = [to_graph(nx.cycle_graph(n), rng) for n in (31, 32, 33, 64, 65, 126, small.TINY)]
    for graph in [*cycles, *random_graphs(2, 100, 30, small.TINY)]:
        delta = solved(graph, engine="brute")["lower"]
        check(graph, delta, rng)
        assert solved(graph)["lower"] == delta


def test_larger_blocks_get_a_table():
    rng = np.random.default_rng(3)
    parts = nx.wheel_graph(140), nx.cycle_graph(130), nx.cycle_graph(20), nx.ladder_graph(70)
    chain = nx.disjoint_union_all(parts)
    chain.add_edges_from([(0, 140), (150, 270), (271, 300)])
    engines = {
        check(graph, solved(graph, engine="brute")["lower"], rng).engine
        for graph in [to_graph(chain, rng), *random_graphs(3, 24, 130, 220)]
    }
    assert "dense" in engines


def test_a_large_block_is_left_to_a_run_unless_it_is_long_and_its_table_fits():
    rng, most = np.random.default_rng(4), direct.LARGEST_BLOCK
    assert answer_for(to_graph(nx.wheel_graph(most)), rng).delta == 0.5
    assert answer_for(to_graph(nx.wheel_graph(most + 1)), rng) is None
    assert answer_for(to_graph(nx.cycle_graph(direct.LONG_VERTICES + 1)), rng) is None
    assert answer_for(to_graph(nx.path_graph(8000)), rng).diameter == 7999
    grid = generators.grid(28, 28, 0.1).graph()
    check(grid, solved(grid, engine="sweep")["lower"], rng)
    assert direct.solve_directly(grid.n, edges_of(grid).astype(np.int32, "C"), memory=1) is None


def test_a_wrong_witness_is_caught(monkeypatch):
    monkeypatch.setattr(direct, "_search_larger_blocks", lambda union, starts, h, found: 7)
    with pytest.raises(AssertionError, match="plain BFS"):
        answer_for(to_graph(nx.cycle_graph(200)), np.random.default_rng(5))
