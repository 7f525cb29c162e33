import networkx as nx
import numpy as np

from oocfar.graph import forest, generators, lowpoints
from oocfar.graph.blocks import Blocks, blocks, components
from oocfar.graph.build import build_graph, from_edges
from tests.graph.streams import (
    lists,
    lists_among,
    lists_side_by_side,
    simple,
    stream_of,
    untidy_edges,
)
from tests.graphs import random_graphs


def test_blocks_equal_networkx(new_run, spilled):
    for n, edges in untidy_edges(3, 36):
        run, plain = new_run(), simple(n, edges)
        found = blocks(run, build_graph(run, stream_of(n, edges)))
        members, sizes = [], []
        for i in range(len(found)):
            block, vertices = found.subgraph(i)
            assert (block.spilled is not None) == spilled
            assert lists(block) == lists_among(plain, vertices.tolist())
            members.append(vertices.tolist())
            sizes.append((block.n, block.m))
        assert sorted(members) == sorted(map(sorted, nx.biconnected_components(plain)))
        assert sizes == sorted(sizes, reverse=True)
        assert sizes == list(zip(found.sizes, found.edges, strict=True))
        assert set(np.flatnonzero(found.cut_vertices())) == set(nx.articulation_points(plain))
        run.store.close()


def test_a_union_lays_blocks_side_by_side(new_run, spilled):
    for n, edges in untidy_edges(4, 30):
        run, plain = new_run(), simple(n, edges)
        found = blocks(run, build_graph(run, stream_of(n, edges)))
        first = len(found) // 5
        union, vertices, starts = found.union(first, len(found))
        assert np.diff(starts).tolist() == found.sizes[first:].tolist()
        assert lists(union) == lists_side_by_side(plain, vertices, starts)


def test_the_search_and_the_scans_number_everything_alike(new_run):
    run = new_run()
    for graph in random_graphs(5, 120, high=80):
        searched = Blocks(run, graph, lowpoints.partition(graph))
        scanned = Blocks(run, graph, forest.partition(run, "scratch", graph))
        assert searched.edges.tolist() == scanned.edges.tolist()
        everything = 0, len(searched)
        assert searched.union(*everything)[1].tolist() == scanned.union(*everything)[1].tolist()


def test_components_equal_networkx(new_run, spilled):
    for n, edges in untidy_edges(6, 40):
        run = new_run()
        labels = components(run, build_graph(run, stream_of(n, edges)))
        expected = sorted(map(sorted, nx.connected_components(simple(n, edges))))
        assert [np.flatnonzero(labels == i).tolist() for i in range(len(expected))] == expected


def test_depth_is_no_limit(new_run):
    n, run = 300_000, new_run()
    for generated, sizes in (generators.path(n), [2] * (n - 1)), (generators.cycle(n), [n]):
        graph = generated.graph()
        assert blocks(run, graph).sizes.tolist() == sizes
        assert Blocks(run, graph, forest.partition(run, "scratch", graph)).sizes.tolist() == sizes


def test_a_hub_in_very_many_blocks(new_run):
    count = 100_000
    rim = np.arange(1, 3 * count + 1).reshape(count, 3)
    squares = np.pad(rim, [(0, 0), (1, 1)])
    graph = from_edges(rim.size + 1, np.stack([squares[:, :-1], squares[:, 1:]], axis=2))
    union, vertices, _ = blocks(new_run(), graph).union(0, count)
    assert np.array_equal(vertices, squares[:, :-1].ravel())
    assert np.array_equal(union.indices % 4, np.tile([1, 3, 0, 2], 2 * count))
