import dataclasses
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import oocfar
from oocfar.graph import generators
from tests.graphs import distance_matrix, edges_of, plain_delta, random_graphs, value

SQUARE = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]


def test_the_result_is_frozen_and_nothing_is_printed(capfd):
    result = oocfar.hyperbolicity(SQUARE + [("a", "a"), ("b", "a")])
    assert (result.delta, result.lower, result.upper, result.exact) == (1, 1, 1, True)
    assert (sorted(result.witness), result.vertices, result.edges) == (list("abcd"), 4, 4)
    assert (result.diameter, result.relative_delta) == (2, 1)
    assert isinstance(result, oocfar.Hyperbolicity)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.delta = 0
    assert capfd.readouterr() == ("", "")


def test_a_path_an_array_and_pairs_agree(tmp_path):
    edges = generators.grid(5, 7).edges().astype(np.int64) * 10**12
    np.savetxt(tmp_path / "grid.txt", edges, fmt="%d")
    for source in tmp_path / "grid.txt", str(tmp_path / "grid.txt"), edges, iter(edges.tolist()):
        result = oocfar.hyperbolicity(source)
        assert result.delta == 4
        assert all(type(label) is int and label in edges for label in result.witness)


def test_the_witness_keeps_the_callers_objects():
    witness = oocfar.hyperbolicity(nx.grid_2d_graph(3, 3)).witness
    assert set(witness) == {(0, 0), (0, 2), (2, 0), (2, 2)}


def test_results_equal_the_definition():
    for graph in random_graphs(seed=7, count=36):
        result, d = oocfar.hyperbolicity(edges_of(graph)), distance_matrix(graph)
        assert result.delta == plain_delta(graph)
        assert result.diameter in (None, d.max())
        assert (result.witness is None) == ((d >= 0).sum(axis=1).max() < 4)
        assert result.witness is None or value(d, result.witness) == 2 * result.delta


@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 1), (1, 2), (2, 0), (3, 4)]])
def test_no_witness_below_four_connected_vertices(edges):
    result = oocfar.hyperbolicity(edges)
    assert (result.delta, result.witness) == (0, None)


def test_the_largest_block_alone():
    graph = nx.disjoint_union(nx.complete_graph(9), nx.cycle_graph(8))
    assert oocfar.hyperbolicity(graph).delta == 2
    result = oocfar.hyperbolicity(graph, largest_block=True)
    assert (result.delta, result.vertices) == (0, 17)


def test_a_time_limit_returns_proven_bounds():
    result = oocfar.hyperbolicity(generators.grid(30, 30).edges(), time_limit=0)
    assert (result.exact, result.delta, result.relative_delta) == (False, None, None)
    assert result.lower <= 29 <= result.upper
    assert len(result.witness) == 4


@pytest.mark.parametrize(
    ("option", "allowed"),
    [({"additive_gap": 3}, lambda x: x + 3), ({"approximation_factor": 2}, lambda x: 2 * x)],
)
def test_a_gap_or_a_factor_encloses_delta(option, allowed):
    edges = generators.grid(20, 20, 0.3).edges()
    result = oocfar.hyperbolicity(edges, **option)
    assert result.lower <= oocfar.hyperbolicity(edges).delta <= result.upper
    assert result.lower < result.upper <= allowed(result.lower)


def test_progress_shows_bounds_that_only_close():
    seen = []
    result = oocfar.hyperbolicity(generators.grid(30, 30, 0.2).edges(), progress=seen.append)
    assert all(isinstance(moment, oocfar.Progress) for moment in seen)
    lower, upper = zip(*((m.lower, m.upper) for m in seen if m.upper is not None), strict=True)
    bounds = [*lower, result.delta, *reversed(upper)]
    assert bounds == sorted(bounds)


@pytest.mark.parametrize(
    ("name", "bad", "cause"),
    [
        ("engine", "fast", "engine must be one of"),
        ("threads", 0, "threads"),
        ("threads", 1.5, "threads"),
        ("threads", True, "threads"),
        ("time_limit", -1, "not a time"),
        ("time_limit", float("nan"), "not a time"),
        ("time_limit", "soon", "not a time"),
        ("memory", "lots", "memory"),
        ("checkpoint_every", None, "not a time"),
        ("progress", "yes", "progress"),
        ("largest_block", "no", "largest_block"),
        ("additive_gap", -1, "additive gap"),
        ("additive_gap", float("inf"), "additive gap"),
        ("approximation_factor", 0.5, "approximation factor"),
        ("cache_rows", 1, "cache_rows"),
        ("pruned_bfs", False, "lazy"),
        ("client", 8786, "Dask client"),
        ("store", 5, "store"),
        ("format", 5, "format"),
    ],
)
def test_a_bad_argument_is_named(name, bad, cause):
    with pytest.raises(oocfar.InputError, match=cause):
        oocfar.hyperbolicity(SQUARE, **{name: bad})


def test_every_public_name_exists_and_is_imported_late():
    assert all(callable(getattr(oocfar, name)) for name in oocfar.__all__)
    script = "import sys, oocfar; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
