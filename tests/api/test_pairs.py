import contextlib
import itertools
import json

import networkx as nx
import numpy as np
import pytest

import oocfar
from oocfar.graph import generators

GRID = generators.grid(25, 40, 0.1, 1).edges()


def by_definition(graph):
    d = dict(nx.all_pairs_shortest_path_length(graph))

    def far(u, v):
        return all(d[v][w] <= d[v][u] for w in graph[u])

    return {
        (frozenset((u, v)), d[u][v])
        for u in graph
        for v in d[u]
        if u != v and far(u, v) & far(v, u)
    }


def as_set(pairs):
    return {(frozenset((u, v)), distance) for u, v, distance in pairs}


def test_pairs_come_once_in_the_callers_labels():
    graph = nx.union(nx.grid_2d_graph(3, 4), nx.les_miserables_graph())
    pairs = list(oocfar.far_apart_pairs(graph))
    assert as_set(pairs) == by_definition(graph) and len(pairs) == len(as_set(pairs))
    assert [pair[2] for pair in pairs] == sorted((pair[2] for pair in pairs), reverse=True)
    assert list(oocfar.far_apart_pairs(graph, min_distance=4)) == [p for p in pairs if p[2] >= 4]


def test_the_largest_block_is_judged_on_its_own():
    graph = nx.cycle_graph(6)
    nx.add_path(graph, [0, 10, 11])
    assert as_set(oocfar.far_apart_pairs(graph)) == by_definition(graph)
    block = oocfar.far_apart_pairs(graph, largest_block=True)
    assert as_set(block) == by_definition(nx.cycle_graph(6))
    assert oocfar.eccentricities(graph) == nx.eccentricity(graph)
    assert oocfar.eccentricities(graph, largest_block=True) == dict.fromkeys(range(6), 3)


@pytest.mark.parametrize("largest_block", [False, True])
@pytest.mark.parametrize("n", [0, 3])
def test_graphs_without_edges(tmp_path, n, largest_block):
    for store in (None, tmp_path / "run.zarr"):
        options = {"largest_block": largest_block, "store": store}
        assert list(oocfar.far_apart_pairs(nx.empty_graph(n), **options)) == []
    found = oocfar.eccentricities(nx.empty_graph(n), largest_block=largest_block)
    assert found == ({} if largest_block else dict.fromkeys(range(n), 0))


def test_batches_are_the_same_pairs():
    batches = list(oocfar.far_apart_batches(GRID, threads=1))
    assert all(u.dtype == v.dtype == np.int64 and len(set(d)) == 1 for u, v, d in batches)
    rows = np.concatenate([np.column_stack(batch) for batch in batches])
    assert list(map(tuple, rows.tolist())) == list(oocfar.far_apart_pairs(GRID, threads=2))


@pytest.mark.parametrize("name", ["run.zarr", "run.h5"])
def test_a_dropped_iterator_goes_on_from_its_store(tmp_path, name):
    expected, store = list(oocfar.far_apart_pairs(GRID)), tmp_path / name
    pairs = oocfar.far_apart_pairs(GRID, store=store)
    assert list(itertools.islice(pairs, 3)) == expected[:3]
    pairs.close()
    with oocfar.open_store(store) as view:
        assert 3 <= sum(view.histogram.values()) < len(expected)
    assert list(oocfar.far_apart_pairs(GRID, store=store)) == expected
    longer = [pair for pair in expected if pair[2] >= 40]
    assert list(oocfar.far_apart_pairs(store, min_distance=40)) == longer


def test_a_run_that_keeps_crashing_ends_with_the_same_pairs(tmp_path):
    edges = np.concatenate([GRID, 1000 + generators.preferential(1100, 1, 1).edges()])
    edges = np.concatenate([edges, 3000 + generators.grid(12, 90, 0.1, 2).edges()])
    options = {"store": tmp_path / "run.zarr", "checkpoint_every": 0, "min_distance": 14}

    def crash(progress):
        ours = progress.phase.startswith(("eccentricities", "pairs at", "sorting pairs"))
        if ours and next(steps) > 4 + crashes:
            raise ZeroDivisionError

    crashes, pairs = -1, None
    while pairs is None:
        steps, crashes = itertools.count(), crashes + 1
        with contextlib.suppress(ZeroDivisionError):
            pairs = list(oocfar.far_apart_pairs(edges, progress=crash, **options))
    assert crashes > 3 and pairs == list(oocfar.far_apart_pairs(edges, min_distance=14))


@pytest.mark.parametrize("wrong", [{"min_distance": -1}, {"min_distance": 1.5}, {"threads": 0}])
def test_arguments_are_checked_at_the_call(wrong):
    with pytest.raises(oocfar.InputError, match=next(iter(wrong))):
        oocfar.far_apart_pairs(GRID, **wrong)


@pytest.mark.parametrize("name", ["ca-HepTh.txt.gz", "as20000102.txt.gz"])
def test_counts_of_real_graphs(real_graphs, name):
    counts = {}
    for _, _, d in oocfar.far_apart_batches(real_graphs / name, largest_block=True):
        counts[str(d[0])] = counts.get(str(d[0]), 0) + len(d)
    assert counts == json.loads((real_graphs / "far-pairs.json").read_text())[name]["by_distance"]


def test_a_missing_file_is_reported_at_the_call(tmp_path):
    with pytest.raises(oocfar.InputError, match="absent.txt: No such file"):
        oocfar.far_apart_pairs(tmp_path / "absent.txt")


def test_at_the_time_limit_the_pairs_end_with_a_warning(tmp_path):
    store = tmp_path / "run.zarr"
    with pytest.warns(match="stopped at the time limit"):
        assert list(oocfar.far_apart_pairs(GRID, store=store, time_limit=0)) == []
    whole = list(oocfar.far_apart_pairs(GRID, store=store, time_limit="1h30m"))
    assert whole == list(oocfar.far_apart_pairs(GRID))
