import itertools

import networkx as nx
import numpy as np
import pytest

from oocfar.distances import parts
from oocfar.distances.eccentricities import eccentricities, eccentricity_bounds
from oocfar.graph import generators
from oocfar.graph.build import from_edges
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore
from tests.graphs import distance_matrix, random_graphs, to_graph


def computed(graph):
    return eccentricities(Run(MemoryStore(), threads=2), "scratch/ecc", graph).tolist()


@pytest.mark.parametrize("small", [4, parts.SMALL])
def test_equals_the_row_maxima(monkeypatch, small):
    monkeypatch.setattr(parts, "SMALL", small)
    for graph in itertools.chain(random_graphs(1, 48), random_graphs(2, 12, 200, 400)):
        assert computed(graph) == distance_matrix(graph).max(axis=1).tolist()


def test_bounds_hold_under_any_effort(monkeypatch):
    monkeypatch.setattr(parts, "SMALL", 4)
    for i, graph in enumerate(random_graphs(3, 36, 30, 120)):
        run = Run(MemoryStore())
        lower, upper = eccentricity_bounds(
            run, "scratch/ecc", parts.Parts(run, "scratch/parts", graph), 1 + 40 * i
        )
        exact = distance_matrix(graph).max(axis=1)
        assert (lower <= exact).all() and (exact <= upper).all()


def test_a_cycle_stalls_the_bounds_and_goes_to_batches():
    assert computed(generators.cycle(3001).graph()) == [1500] * 3001


def test_a_long_graph_whose_bounds_close_slowly():
    graph = nx.circular_ladder_graph(700)
    graph.add_edges_from([(0, 9), (300, 1020), (500, 1400), (1400, 1401)])
    assert computed(to_graph(graph)) == distance_matrix(to_graph(graph)).max(axis=1).tolist()


def test_distances_past_16_bits():
    n = 70_000
    assert computed(generators.path(n).graph()) == [max(v, n - 1 - v) for v in range(n)]


def test_many_components_and_none():
    assert computed(to_graph(nx.Graph())) == []
    firsts = 4 * np.arange(5000)
    edges = np.concatenate([np.column_stack([firsts + i, firsts + i + 1]) for i in range(2)])
    assert computed(from_edges(20_000, edges.astype(np.int32))) == [2, 1, 2, 0] * 5000
