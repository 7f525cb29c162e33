import itertools
from pathlib import Path

import numpy as np
import pytest

import oocfar
from tests.engines.methods import METHODS, forced
from tests.engines.planting import PLACES, planted, solved_from
from tests.graphs import distance_matrix, far_matrix, value

PULLS = [(0, 0, 0, 0), (1, 0, 0, 0), (3, 0, 0, 1), (2, 2, 1, 2), (0, 0, 3, 1)]


def check(plant, f, **options):
    """From the start, and from half a unit below, where every rule prunes as hard as it may."""
    for best in -1, f - 1:
        result = solved_from(plant.graph, best, heuristic=False, **options)
        assert result["lower"] == result["upper"] == f / 2


@pytest.mark.parametrize("heuristic", [True, False])
@pytest.mark.parametrize("engine", ["auto", "sweep", "sieve", "lazy", "matrix", "brute"])
def test_a_quadruple_whose_fourth_vertex_is_nearer_the_centre_than_its_detour(engine, heuristic):
    path = Path(__file__).parent / "inputs" / "missed_quadruple.txt"
    result = oocfar.hyperbolicity(path, engine=engine, heuristic=heuristic)
    assert (result.delta, result.exact) == (4.5, True)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("f", [7, 8])
def test_the_planted_quadruple_is_the_only_best(f, place):
    plant = planted(f, (3, 0, 1, 2), place, padding=10)
    d = distance_matrix(plant.graph).astype(np.int16)
    far, best = far_matrix(plant.graph, d), set()
    for x, y in np.argwhere(np.triu(far & far.T & (d >= f))).tolist():
        across = d[x][:, None] + d[y]
        completing = np.argwhere(d[x, y] + d - np.maximum(across, across.T) >= f).tolist()
        best |= {frozenset([x, y, v, w]) for v, w in completing}
    assert best == {frozenset(plant.quadruple)} and value(d, plant.quadruple) == f


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_a_planted_quadruple(method):
    with forced(method):
        for seed, (f, pulls, place) in enumerate(itertools.product([7, 8], PULLS, PLACES)):
            check(planted(f, pulls, place, seed % 3, padding=seed % 7 * 10, seed=seed), f)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_a_planted_quadruple_of_low_value_or_among_several_batches(method):
    with forced(method):
        for seed, f in enumerate([4, 5, 6]):
            check(planted(f, (0, 0, 0, 1), "leg", seed, seed=seed), f)
        for seed, place in enumerate(PLACES):
            check(
                planted(13 + seed % 2, PULLS[seed + 1], place, padding=300, seed=seed),
                13 + seed % 2,
            )


@pytest.mark.parametrize("engine", ["auto", "sweep", "sieve"])
@pytest.mark.parametrize(("f", "stretch"), [(7, 300), (8, 300), (49, 0), (50, 0)])
def test_the_engines_as_they_are_find_a_planted_quadruple_in_a_long_graph(f, stretch, engine):
    pulls = (3, 0, 0, 2) if stretch else (14, 12, 11, 13)
    check(planted(f, pulls, "leg", stretch), f, engine=engine)
