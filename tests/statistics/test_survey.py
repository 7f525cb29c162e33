import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from oocfar.runtime.run import Run
from oocfar.statistics import estimates, hops, survey
from oocfar.statistics.survey import Survey, SurveyOptions
from oocfar.store.memory import MemoryStore
from tests.graphs import distance_matrix, random_graphs, to_graph, value


def measure(graph, threads=1, **options):
    run, surveyed = Run(MemoryStore(), threads=threads), Survey(SurveyOptions(**options))
    surveyed.carry_out(run, hops.InHops(run, graph))
    return surveyed.histogram()


def test_counts_equal_the_definition(monkeypatch):
    monkeypatch.setattr(survey, "UNIT_QUADRUPLES", 500)
    for graph in random_graphs(seed=1, count=24, high=16):
        d = distance_matrix(graph)
        quadruples = itertools.combinations(range(graph.n), 4)
        wanted = Counter(value(d, q) for q in quadruples if d[q[0], q].min() >= 0)
        found = measure(graph, threads=2)
        assert (found.rounds, found.quadruples) == (0, wanted.total())
        assert {f: found.counted[f] for f in found.seen} == wanted


@pytest.mark.parametrize("graph", [nx.empty_graph(0), nx.empty_graph(9), nx.cycle_graph(3)])
def test_a_graph_without_quadruples(graph):
    found = measure(to_graph(graph))
    assert (found.quadruples, found.seen) == (0, [])


@pytest.mark.parametrize(
    "graph",
    [
        nx.powerlaw_cluster_graph(200, 2, 0.3, seed=1),
        nx.disjoint_union_all([nx.grid_2d_graph(9, 9), nx.cycle_graph(40), nx.cycle_graph(8)]),
    ],
    ids=["hubs", "components"],
)
def test_intervals_cover_the_true_values(graph):
    graph = to_graph(graph)
    true = measure(graph)
    samples = [measure(graph, rounds=32, seed=seed) for seed in range(100)]
    means = [sample.mean() for sample in samples]
    assert sum(mean.low <= true.mean().value <= mean.high for mean in means) >= 88
    assert np.mean([mean.high - mean.low for mean in means]) < true.mean().value / 2
    for f in true.seen:
        shares = [sample.share(f, f + 1) for sample in samples]
        assert sum(s.low <= true.share(f, f + 1).value <= s.high for s in shares) >= 85


def test_the_seed_alone_decides_the_sample(monkeypatch):
    graph = to_graph(nx.barabasi_albert_graph(10_100, 2, seed=1))
    batched = measure(graph, threads=2, rounds=8, seed=5).sampled
    assert not np.array_equal(batched[:, 0], measure(graph, rounds=8, seed=6).sampled[:, 0])
    monkeypatch.setattr(hops, "SHORT", 0)
    assert np.array_equal(batched, measure(graph, rounds=8, seed=5).sampled)


def test_small_components_are_counted_and_large_ones_sampled(monkeypatch):
    monkeypatch.setattr(survey, "MOST_COUNTED", 100)
    found = measure(to_graph(nx.disjoint_union(nx.path_graph(30), nx.cycle_graph(4))))
    assert found.rounds > 0
    assert found.quadruples == 27405 + 1
    assert found.share(2, 3).value == pytest.approx(1 / 27406)
    assert found.share(0, 1).low < found.share(0, 1).value == pytest.approx(27405 / 27406)


@pytest.mark.parametrize("rounds", [2, 3, 4, 5, 6, 7, 8, 32, 500])
def test_students_quantile(rounds):
    assert estimates._student(rounds) == pytest.approx(stats.t.ppf(0.975, rounds - 1), rel=1e-3)
