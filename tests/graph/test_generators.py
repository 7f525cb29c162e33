import collections
import itertools

import networkx as nx
import numpy as np
import pytest

from oocfar.errors import InputError
from oocfar.graph import generators
from tests.graph.streams import lists

SEEDED = {
    "grid": lambda seed: generators.grid(17, 23, 0.1, seed),
    "random": lambda seed: generators.random(100, 700, seed),
    "random and vast": lambda seed: generators.random(2**31 - 1, 700, seed),
    "preferential": lambda seed: generators.preferential(300, 4, seed),
}


@pytest.fixture(autouse=True)
def many_batches(monkeypatch):
    monkeypatch.setattr(generators.streamed, "BATCH_EDGES", 50)


@pytest.mark.parametrize(
    ("generated", "plain"),
    [
        (generators.path(1), nx.path_graph(1)),
        (generators.path(130), nx.path_graph(130)),
        (generators.cycle(130), nx.cycle_graph(130)),
        (generators.grid(1, 9), nx.path_graph(9)),
        (generators.grid(9, 1), nx.path_graph(9)),
        (generators.grid(7, 11), nx.grid_2d_graph(7, 11)),
        (generators.grid(3, 3, 1.0), nx.empty_graph(9)),
        (generators.random(20, 190), nx.complete_graph(20)),
        (generators.preferential(6, 5), nx.complete_graph(6)),
    ],
)
def test_fixed_graphs_equal_networkx(generated, plain):
    assert lists(generated.graph()) == lists(nx.convert_node_labels_to_integers(plain))
    assert generated.m == len(generated.edges()) == plain.number_of_edges()


@pytest.mark.parametrize("kind", SEEDED)
def test_seeded_graphs_are_simple_and_repeat(kind):
    generated = SEEDED[kind](1)
    edges = generated.edges()
    assert edges.min() >= 0 and edges.max() < generated.n
    assert len({(min(e), max(e)) for e in edges.tolist() if e[0] != e[1]}) == len(edges)
    assert len(edges) == generated.m
    assert np.array_equal(edges, SEEDED[kind](1).edges())
    assert not np.array_equal(edges, SEEDED[kind](2).edges())


def test_a_grid_loses_exactly_its_share():
    whole = set(map(tuple, generators.grid(21, 21).edges().tolist()))
    kept = set(map(tuple, generators.grid(21, 21, 0.1).edges().tolist()))
    assert kept < whole and len(whole - kept) == 84


def test_random_edges_are_equally_likely():
    graphs = (generators.random(20, 95, seed).edges().tolist() for seed in range(400))
    counts = collections.Counter(map(tuple, itertools.chain.from_iterable(graphs)))
    assert len(counts) == 190
    assert all(155 <= count <= 245 for count in counts.values())  # 200, within 4.5 σ


def test_preferential_degrees_follow_the_power_law():
    degrees = np.diff(generators.preferential(20_000, 3).graph().indptr)
    for k in (3, 6, 12, 24):
        assert np.mean(degrees >= k) == pytest.approx(3 * 4 / (k * (k + 1)), rel=0.2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: generators.cycle(2),
        lambda: generators.path(0),
        lambda: generators.grid(10**5, 10**5),
        lambda: generators.grid(3, 3, float("nan")),
        lambda: generators.random(4, 7),
        lambda: generators.preferential(4, 4),
    ],
)
def test_impossible_graphs_are_refused(call):
    with pytest.raises(InputError, match="must be between"):
        call()
