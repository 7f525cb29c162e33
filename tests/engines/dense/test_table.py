import itertools

import numpy as np
import pytest

from oocfar.engines.dense import search
from oocfar.engines.dense.table import best_in, table_of
from tests.engines.solving import check_method
from tests.graphs import distance_matrix, plain_delta, random_graphs, value


@pytest.mark.parametrize("moves", [0, 2, 15])
def test_a_table_gives_the_best_quadruple_with_three_inner_points(moves):
    rng = np.random.default_rng(moves)
    for graph in random_graphs(moves, 240, 8, 40, connected=True):
        points = rng.permutation(graph.n)[: rng.integers(4, 22)]
        d, inner = distance_matrix(graph)[np.ix_(points, points)], int(rng.integers(3, 22))
        quadruples = itertools.combinations(range(len(points)), 4)
        f = max((value(d, four) for four in quadruples if four[2] < inner), default=0)
        for h in {1, max(1, f)}:
            found, four = best_in(table_of(d[:inner], moves), h)
            assert found == f and (f == 0 or value(d, four) == f)


def test_a_whole_block_in_several_units(monkeypatch):
    monkeypatch.setattr(search, "UNIT_WORK", 10_000)

    def method(block):
        search.search_table("scratch/test/table", block, np.arange(block.graph.n))

    for i, graph in enumerate(random_graphs(1, 240, 8, 80, connected=True)):
        check_method(method, graph, int(2 * plain_delta(graph)), i % 5 > 0, threads=1 + i % 2)
