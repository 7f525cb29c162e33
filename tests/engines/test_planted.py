import itertools
from pathlib import Path

import numpy as np
import pytest

import oocfar
from oocfar.graph.build import from_edges
from tests.engines.planting import CENTRES, planted, solved_from
from tests.graphs import distance_matrix, far_matrix, value

PULLS = [(0, 0, 0, 0), (1, 0, 0, 0), (3, 0, 0, 1), (3, 0, 0, 2), (2, 2, 1, 2), (0, 0, 3, 1)]


def check(plant, f):
    graph = from_edges(plant.n, plant.edges)
    for engine, best in itertools.product(["auto", "sieve"], [-1, f - 1]):
        result = solved_from(graph, best, engine=engine, heuristic=False)
        assert result["lower"] == result["upper"] == f / 2


@pytest.mark.parametrize("heuristic", [True, False])
@pytest.mark.parametrize("engine", ["auto", "sweep", "sieve", "lazy", "matrix", "brute"])
def test_a_quadruple_whose_fourth_vertex_is_nearer_the_centre_than_its_detour(engine, heuristic):
    path = Path(__file__).parent / "inputs" / "missed_quadruple.txt"
    result = oocfar.hyperbolicity(path, engine=engine, heuristic=heuristic)
    assert (result.delta, result.exact) == (4.5, True)


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize("f", [7, 8])
def test_the_planted_quadruple_is_the_only_best_and_the_centre_is_central(f, centre):
    plant = planted(f, (3, 0, 1, 2), centre, crowd=2)
    graph = from_edges(plant.n, plant.edges)
    d = distance_matrix(graph).astype(np.int16)
    far, best = far_matrix(graph, d), set()
    for x, y in np.argwhere(np.triu(far & far.T & (d >= f))).tolist():
        across = d[x][:, None] + d[y]
        completing = np.argwhere(d[x, y] + d - np.maximum(across, across.T) >= f).tolist()
        best |= {frozenset([x, y, v, w]) for v, w in completing}
    assert best == {frozenset(plant.quadruple)} and value(d, plant.quadruple) == f
    assert d.sum(axis=1).argmin() == plant.centre
    assert min(d[plant.centre, plant.quadruple[3]], 2) == {"on": 0, "beside": 1}.get(centre, 2)


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize("f", [7, 8, 13, 14])
def test_a_planted_quadruple_is_found_in_a_short_graph(f, centre):
    for seed, (pulls, stretch) in enumerate(itertools.product(PULLS, (0, 4))):
        check(planted(f, pulls, centre, stretch, seed=seed), f)


@pytest.mark.parametrize("centre", ["on", "far"])
@pytest.mark.parametrize("f", [4, 5, 6])
def test_a_planted_quadruple_of_low_value_is_found(f, centre):
    for stretch in range(4):
        check(planted(f, (0, 0, 0, 1), centre, stretch, seed=stretch), f)


@pytest.mark.parametrize("centre", CENTRES)
@pytest.mark.parametrize(("f", "stretch"), [(7, 70), (8, 70), (39, 0), (40, 0)])
def test_a_planted_quadruple_is_found_in_a_long_graph(f, stretch, centre):
    for seed, pulls in enumerate([(3, 0, 0, 2), (2, 2, 3, 1)] if stretch else [(14, 12, 11, 13)]):
        check(planted(f, pulls, centre, stretch, seed=seed), f)
