import networkx as nx
import numpy as np
import pytest

from oocfar.engines import block as layout
from oocfar.engines.reductions.twins import later_twins
from oocfar.engines.sieve import last as diagonals
from oocfar.engines.sweep import cover
from tests.engines.solving import laid_out, solved
from tests.graphs import (
    distance_matrix,
    edges_of,
    plain_delta,
    random_graphs,
    thinned,
    to_graph,
    value,
)


def check(graph, expected, **options):
    result = solved(graph, engine="sweep", **options)
    assert result["lower"] == result["upper"] == expected
    if result["witness"] is not None:
        assert len(set(result["witness"])) == 4
        assert value(distance_matrix(graph), result["witness"]) == 2 * expected


def test_every_graph_of_up_to_seven_vertices():
    for i, graph in enumerate(map(to_graph, nx.graph_atlas_g())):
        check(graph, plain_delta(graph), heuristic=False, threads=1 + i % 2)


@pytest.mark.parametrize("threads", [1, 2])
def test_random_graphs_of_many_kinds(threads):
    for graph in random_graphs(threads, 240, 5, 50):
        check(graph, plain_delta(graph), heuristic=False, threads=threads)


def test_graphs_of_several_batches_with_and_without_pilots(monkeypatch):
    monkeypatch.setattr(cover, "PILOT", 32)
    for i, graph in enumerate(random_graphs(3, 24, 260, 300)):
        check(graph, solved(graph, engine="brute")["lower"], heuristic=i < 12, threads=2)


def test_the_filters_keep_the_best_quadruple_at_the_tightest_target():
    for graph in random_graphs(4, 360, 8, 60, connected=True):
        f = int(2 * plain_delta(graph))
        if f and (block := laid_out(graph, best=f - 1)).short:
            cover.CoverSweep("scratch/test", block).finish(heuristic=False)
            assert block.bounds.best == f


def test_falling_targets_and_screening_lower_the_upper_bound_step_by_step(monkeypatch):
    monkeypatch.setattr(cover, "LARGE", 0)
    steps = 0
    for graph in random_graphs(5, 120, 30, 60):
        seen, expected = [], plain_delta(graph)
        check(graph, expected, heuristic=False, progress=seen.append)
        assert all(moment.lower <= expected <= moment.upper for moment in seen)
        steps = max(steps, len({moment.upper for moment in seen}))
    assert steps >= 4


def test_twins_are_found_and_leave_the_value_as_it_is():
    rng, found = np.random.default_rng(9), 0
    for graph in random_graphs(9, 120, 5, 25, connected=True):
        graph = nx.Graph(edges_of(graph).tolist())
        for v in rng.choice(list(graph), 12):
            graph.add_edges_from([(len(graph), u) for u in [*graph[v], v][: rng.choice([-1, 99])]])
        graph = to_graph(graph, rng)
        d = distance_matrix(graph)
        for v in np.flatnonzero(later_twins(graph)):
            assert any(set(np.flatnonzero(d[u] != d[v])) == {u, v} for u in range(v))
            found += 1
        check(graph, plain_delta(graph), heuristic=False)
    assert found > 600


def test_the_method_for_long_graphs_on_graphs_of_every_kind(monkeypatch):
    monkeypatch.setattr(layout, "SHORT", 0)
    monkeypatch.setattr(diagonals, "CHUNK", 100)
    for i, graph in enumerate(random_graphs(6, 240, 5, 60)):
        check(graph, plain_delta(graph), heuristic=False, threads=1 + i % 2)


def test_the_method_for_short_graphs_with_distances_past_a_byte(monkeypatch):
    monkeypatch.setattr(layout, "SHORT", 1000)
    rng = np.random.default_rng(7)
    for _ in range(8):
        graph = nx.gnm_random_graph(40, 90, seed=rng)
        for length in rng.integers(60, 130, 2):
            nx.add_path(graph, [rng.integers(40), *range(len(graph), len(graph) + length), 0])
        graph = to_graph(graph, rng)
        check(graph, solved(graph, engine="brute")["lower"], heuristic=False)


@pytest.mark.parametrize("n", [*range(118, 124), *range(252, 259), *range(509, 516)])
def test_cycles_whose_diameters_cross_a_byte(n):
    check(to_graph(nx.cycle_graph(n)), n // 4 - (n % 4 == 1) / 2, heuristic=False)


@pytest.mark.parametrize("shape", [(2, 127), (3, 127), (5, 125), (2, 255), (4, 254), (64, 66)])
def test_grids_whose_diameters_cross_a_byte(shape):
    result = solved(to_graph(nx.grid_2d_graph(*shape)), engine="sweep", heuristic=False)
    assert (result["lower"], result["diameter"]) == (min(shape) - 1, sum(shape) - 2)


def test_thinned_grids_whose_diameters_cross_a_byte():
    rng = np.random.default_rng(8)
    for length in (124, 126, 128):
        graph = to_graph(thinned(nx.grid_2d_graph(3, length), 0.03, rng), rng)
        check(graph, solved(graph, engine="brute")["lower"], heuristic=False)
