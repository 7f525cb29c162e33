import networkx as nx
import numpy as np
import pytest

from oocfar.engines.dense.search import search_table
from oocfar.engines.reductions import elimination, regions
from oocfar.graph import generators
from tests.engines.methods import SMALL_REGIONS, changed
from tests.engines.solving import check_method, prepared, solved
from tests.graphs import distance_matrix, edges_of, plain_delta, random_graphs, to_graph


@pytest.fixture
def thin(monkeypatch):
    """Thins by tiny regions, searches what is left, and notes what share that is."""
    for name, value in {"SMALLEST": 8, "LARGEST": 128, "LEAST_POINTS": 2}.items():
        monkeypatch.setattr(regions, name, value)
    monkeypatch.setattr(regions, "POINTS_PER_NEIGHBOUR", 1)

    def method(block):
        thinning = regions.Thinning("scratch/test/thinning", block)
        thinning.finish(4)
        method.shares.append(len(thinning.points) / block.graph.n)
        search_table("scratch/test/table", block, thinning.points)

    method.shares = []
    return method


@pytest.mark.parametrize("tight", [True, False])
def test_thinning_keeps_the_best_value_of_random_graphs(thin, tight):
    for graph in random_graphs(tight, 144, 20, 70, connected=True):
        check_method(thin, graph, int(2 * plain_delta(graph)), tight)
    assert sum(share < 0.8 for share in thin.shares) > 30


@pytest.mark.parametrize("shape", ["ringed_tree", "three_tree", "taxonomy", "hyperbolic_disk"])
def test_graphs_that_are_built_like_trees_melt(thin, shape):
    whole = nx.Graph(generators.shape(shape, 500, seed=1).edges().tolist())
    graph = to_graph(whole.subgraph(max(nx.connected_components(whole), key=len)))
    check_method(thin, graph, int(2 * solved(graph, engine="matrix")["lower"]), True, threads=2)
    assert thin.shares[0] < 0.6


def test_a_strip_melts_from_its_ends(thin):
    check_method(thin, to_graph(nx.grid_2d_graph(3, 300)), 4, tight=True)
    assert thin.shares[0] < 0.1


def test_a_subtree_of_either_forest_has_no_neighbour_before_it():
    for graph in random_graphs(3, 48, 20, 100, connected=True):
        depth, (u, v) = distance_matrix(graph)[0], edges_of(graph).T
        for forest in elimination.by_degree(graph, int), elimination.by_layers(graph, depth):
            place = np.full(graph.n, graph.n)
            place[forest.order] = np.arange(len(forest.order))
            low, high = np.sort([place[u], place[v]], axis=0)
            assert len(set(forest.order.tolist())) == len(forest.order)
            assert (forest.first[high[high < graph.n]] <= low[high < graph.n]).all()


def test_the_table_of_a_region_is_true_and_has_a_column_for_each_point_outside(monkeypatch):
    tables, make = [], regions._Thinner._table

    def checked(thinner, region, points, rows):
        table, d = make(thinner, region, points, rows), distance_matrix(thinner._graph)
        inner = np.append(region.boundary, points)
        assert np.array_equal(table[:, : len(inner)], d[np.ix_(inner, inner)])
        outside = d[np.ix_(inner, np.setdiff1d(thinner._points, region.vertices))]
        assert set(map(tuple, (outside - outside[0]).T)) <= set(map(tuple, (table - table[0]).T))
        tables.append(table)
        return table

    monkeypatch.setattr(regions._Thinner, "_table", checked)
    with changed(SMALL_REGIONS | {(regions, "STRIP"): 32}):
        for graph in random_graphs(4, 48, 60, 120, connected=True):
            regions.Thinning("scratch/test/thinning", prepared(graph)).finish(4)
    assert len(tables) > 40
