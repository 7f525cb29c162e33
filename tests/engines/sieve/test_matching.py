import networkx as nx
import numpy as np
import pytest

from oocfar.distances import contraction
from oocfar.engines.sieve import last, matching
from oocfar.engines.sieve.search import sweep_long_block
from tests.engines.methods import LONG, NO_MATRIX, changed
from tests.engines.solving import check_method, prepared, solved
from tests.graphs import KINDS, plain_delta, random_graphs, to_graph

PATH = "scratch/test/sieve"


def matched(block):
    with changed(NO_MATRIX | {(last, "distance_rows"): None}):
        sweep_long_block(PATH, block)


def large_block(kind):
    rng = np.random.default_rng(len(kind))
    whole = KINDS[kind](1500, rng)
    return to_graph(whole.subgraph(max(nx.biconnected_components(whole), key=len)), rng)


@pytest.fixture(autouse=True)
def every_graph_is_long():
    with changed(LONG):
        yield


@pytest.mark.parametrize("work", [0, 1 << 30])
def test_pairs_are_matched_without_a_matrix(work, monkeypatch):
    monkeypatch.setattr(contraction, "WORK_PER_VERTEX", work)
    for i, graph in enumerate(random_graphs(work, 60, 8, 40, connected=True)):
        f = int(2 * plain_delta(graph))
        check_method(matched, graph, f, tight=i % 5 > 0, heuristic=False, threads=1 + i % 2)


@pytest.mark.parametrize("held", [1, 3])
@pytest.mark.parametrize("kind", ["geometric", "subdivided", "ring"])
def test_several_stretches_agree_with_the_lazy_engine(kind, held, monkeypatch):
    monkeypatch.setattr(matching, "MOST_HELD", held)
    monkeypatch.setattr(matching, "UNIT_PANELS", 2)
    monkeypatch.setattr(matching, "CHUNK", 500)
    graph = large_block(kind)
    f = int(2 * solved(graph, engine="lazy")["lower"])
    check_method(matched, graph, f, tight=held == 1, heuristic=False, threads=2)


@pytest.mark.parametrize("held", [1, 2])
def test_each_pair_is_tested_once_against_all_from_its_stretch_on(held, monkeypatch):
    monkeypatch.setattr(matching, "MOST_HELD", held)
    monkeypatch.setattr(matching, "UNIT_PANELS", 2)
    monkeypatch.setattr(matching, "CHUNK", 5000)
    met = {}

    class Recording(matching.Panels):
        def choose(self, own):
            ends = self._members.flat[own["x"]], self._members[-1, own["y"]], own["length"]
            self.own = tuple(zip(*(end.tolist() for end in ends), strict=True))
            met[self.own] = []

        def best(self, others, h):
            met[self.own] += others.tolist()
            return 0, np.zeros(4, np.int64)

    monkeypatch.setattr(matching, "Panels", Recording)
    block = prepared(large_block("geometric"), best=12, heuristic=False)
    matched(block)
    listed = list(map(tuple, block.run.store.get(f"{PATH}/last/measured").tolist()))
    place = {pair: i for i, pair in enumerate(listed)}
    assert sorted(pair for own in met for pair in own) == sorted(listed)
    assert len({len(others) for others in met.values()}) >= 2
    for own, others in met.items():
        assert others == listed[-len(others) :]
        assert min(map(place.get, own)) >= len(listed) - len(others)
