import itertools

import networkx as nx
import numpy as np
import pytest

from oocfar.engines import block as blocks
from oocfar.engines import small, solve
from oocfar.graph import generators
from tests.engines.solving import solved
from tests.graphs import distance_matrix, edges_of, plain_delta, random_graphs, to_graph, value


@pytest.mark.parametrize("engine", ["auto", "brute"])
def test_random_graphs_give_the_value_witness_and_diameter_of_the_definition(engine):
    for graph in [*map(to_graph, nx.graph_atlas_g()[:209]), *random_graphs(1, 240, 5, 50)]:
        d, result = distance_matrix(graph), solved(graph, engine=engine)
        assert result["lower"] == result["upper"] == plain_delta(graph)
        assert result["diameter"] == d.max(initial=0)
        if (d >= 0).sum(axis=1).max(initial=0) < 4:
            assert result["witness"] is None
        else:
            four = result["witness"]
            assert len(set(four)) == 4 and d[np.ix_(four, four)].min() == 0
            assert value(d, four) == 2 * result["lower"]


def test_the_largest_block_alone_gives_the_value_and_the_witness():
    for graph in random_graphs(2, 120, 8, 50):
        whole = nx.Graph(edges_of(graph).tolist())
        found = [whole.subgraph(block) for block in nx.biconnected_components(whole)]
        size = max((len(block), block.size()) for block in found)
        result = solved(graph, largest_block=True)
        assert any(
            result["lower"] == result["upper"] == plain_delta(to_graph(block))
            and (len(block) < 4 or set(result["witness"]) <= set(block))
            for block in found
            if (len(block), block.size()) == size
        )


@pytest.mark.parametrize("engine", ["auto", "sweep"])
def test_the_best_block_may_be_the_last_of_very_many(engine, monkeypatch):
    monkeypatch.setattr(solve, "TINY_WORK", 10_000)
    graph = nx.disjoint_union_all([nx.wheel_graph(9)] * 300 + [nx.cycle_graph(8)])
    assert solved(to_graph(graph), engine=engine)["lower"] == 2


def test_the_closed_form_for_cycles():
    rng = np.random.default_rng(3)
    for n in range(4, 40):
        cycle = to_graph(nx.cycle_graph(n), rng)
        f, four = small.best_of_cycle(cycle)
        assert f == value(distance_matrix(cycle), four) == 2 * plain_delta(cycle)


@pytest.mark.parametrize("engine", ["auto", "sweep", "sieve"])
def test_bounds_under_a_gap_or_a_factor_enclose_the_value(engine, monkeypatch):
    monkeypatch.setattr(blocks, "SHORT", 0 if engine == "sieve" else blocks.SHORT)
    rng, loose = np.random.default_rng(4), 0
    for graph in random_graphs(4, 120, 10, 60):
        gap, factor = [(0.5, 1), (1.2, 1), (0, 1.1), (0, 2), (1, 1.5)][rng.integers(5)]
        result = solved(graph, engine=engine, gap=gap, factor=factor, heuristic=rng.random() < 0.5)
        lower, upper = result["lower"], result["upper"]
        assert lower <= plain_delta(graph) <= upper <= max(lower + gap, lower * factor)
        loose += lower < upper
    assert loose > 10


def test_diameters_past_sixteen_bits():
    assert solved(generators.cycle(70_000).graph())["lower"] == 17_500
    ladder = solved(generators.grid(3, 11_000).graph())  # Its sums pass 16 bits.
    assert (ladder["lower"], ladder["diameter"]) == (2, 11_001)


@pytest.mark.parametrize("engine", ["auto", "sweep", "lazy"])
def test_a_largest_block_that_waits_for_the_others_still_counts(engine, monkeypatch):
    """Either block may hold δ, and the larger may meet its ceiling."""
    monkeypatch.setattr(solve, "HEAD_START", -1)
    monkeypatch.setattr(solve, "TINY", 0)
    ring, waited = nx.cycle_graph(20), 0
    nx.add_path(ring, [0, 20, 1])  # A bare cycle needs no search.
    for larger, smaller in itertools.product([ring, nx.wheel_graph(20)], [12, 17]):
        graph = nx.disjoint_union_all([larger, nx.cycle_graph(smaller), nx.cycle_graph(5)])
        graph, seen = to_graph(graph), []
        result, delta = (
            solved(graph, 1, seen.append, engine=engine, heuristic=False),
            plain_delta(graph),
        )
        assert result["lower"] == result["upper"] == delta
        assert all(moment.lower <= delta <= moment.upper for moment in seen)
        waited += any(0 < moment.lower < delta == 5 for moment in seen)
    assert waited
