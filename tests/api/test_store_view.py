import networkx as nx
import numpy as np
import pytest

import oocfar
from oocfar.graph import generators
from tests.graphs import KINDS


def stored(graph, path, **options):
    pairs = list(oocfar.far_apart_pairs(graph, store=path, **options))
    return pairs, oocfar.open_store(path)


@pytest.mark.parametrize("name", ["run.zarr", "run.h5"])
def test_buckets_and_mates_are_the_iterators_pairs(tmp_path, name):
    graph = nx.relabel_nodes(nx.powerlaw_cluster_graph(300, 2, 0.3, seed=1), "v{}".format)
    pairs, view = stored(graph, tmp_path / name)
    with view:
        assert view.complete_from == 1 and sum(view.histogram.values()) == len(pairs)
        listed = []
        for distance in view.histogram:
            u, v = view.bucket(distance)
            assert not u.flags.writeable and not u.flags.owndata
            listed += [
                (*pair, distance) for pair in zip(view.labels(u), view.labels(v), strict=True)
            ]
        assert listed == pairs and len(view.bucket(99)[0]) == 0
        mates = {vertex: {} for vertex in graph}
        for u, v, distance in pairs:
            mates[u][v] = mates[v][u] = distance
        assert {vertex: view.mates(vertex) for vertex in graph} == mates
        with pytest.raises(oocfar.InputError, match="no vertex labelled"):
            view.mates("nobody")
    with pytest.raises(oocfar.StoreError, match="closed"):
        view.mates("v1")


def test_ids_past_16_bits(tmp_path):
    pairs, view = stored(generators.path(70_000).edges(), tmp_path / "run.zarr")
    assert pairs == [(0, 69_999, 69_999)] and view.mates(69_999) == {0: 69_999}
    assert view.distant(0, 69_998) == {69_999: 69_999, 69_998: 69_998}


@pytest.mark.parametrize("options", [{}, {"min_distance": 4}, {"largest_block": True}])
def test_distant_vertices_whatever_the_store_holds(tmp_path, options):
    rng = np.random.default_rng(2)
    graph = nx.disjoint_union_all([make(14, rng) for make in KINDS.values()])
    graph.add_node(len(graph))
    _, view = stored(graph, tmp_path / "run.zarr", **options)
    for vertex, row in nx.all_pairs_shortest_path_length(graph):
        for least in (0, 2, 4):
            assert view.distant(vertex, least) == {u: d for u, d in row.items() if d >= least}


@pytest.mark.parametrize("engine", ["lazy", "matrix"])
def test_an_engine_leaves_the_buckets_that_it_needed(tmp_path, engine):
    edges, path = generators.grid(9, 11, 0.2, 3).edges(), tmp_path / "run.zarr"
    result = oocfar.hyperbolicity(edges, engine=engine, store=path)
    with oocfar.open_store(path) as view:
        assert view.complete_from <= 2 * result.delta + 1
        held = [
            (u, v, d) for d in view.histogram for u, v in view.labels(view.bucket(d)).T.tolist()
        ]
        options = {"largest_block": True, "min_distance": view.complete_from}
        assert held and held == list(oocfar.far_apart_pairs(edges, **options))


def test_an_engine_leaves_alone_the_buckets_that_were_asked_for(tmp_path):
    edges, path = generators.grid(9, 11, 0.2, 3).edges(), tmp_path / "run.zarr"
    pairs, _ = stored(edges, path)
    oocfar.hyperbolicity(edges, engine="lazy", store=path)
    assert sum(oocfar.open_store(path).histogram.values()) == len(pairs)
