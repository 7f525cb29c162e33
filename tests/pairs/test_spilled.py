"""Each public function gives the same on edges that are mapped from the store."""

import itertools
import warnings

import networkx as nx
import pytest

import oocfar
from oocfar.distances import parts
from oocfar.graph.csr import Graph
from oocfar.pairs import iterator, mutual, plan
from oocfar.runtime import run, stopping
from oocfar.statistics import hops
from oocfar.store.durable import DurableStore
from tests.spilling import spill


def network(seed=1):
    """Two large components, one with a fringe and a hub, and some small ones."""
    fringed = nx.barabasi_albert_graph(330, 2, seed)
    fringed.add_edges_from((0, v) for v in range(1, 290))
    nx.add_cycle(fringed, [300, *range(400, 409), 320])
    nx.add_path(fringed, [310, 420, 421, 422])
    small = [nx.petersen_graph(), nx.path_graph(2), nx.cycle_graph(7), nx.empty_graph(1)]
    return nx.disjoint_union_all([*small, fringed, nx.gnm_random_graph(90, 140, seed)])


@pytest.fixture
def spilling(monkeypatch):
    """Call it once the answers in RAM are known. Any copy of mapped lists then fails."""

    def begin():
        spill(monkeypatch, 512)
        monkeypatch.setattr(parts, "SMALL", 16)
        monkeypatch.setattr(iterator, "FIRST_LEVEL", 4)
        monkeypatch.setattr(plan, "induced", None)
        monkeypatch.setattr("oocfar.distances.eccentricities.induced", None)

    return begin


@pytest.mark.parametrize("tight", [False, True, "narrow"])
@pytest.mark.parametrize("largest_block", [False, True])
def test_pairs(spilling, monkeypatch, tight, largest_block):
    whole = list(oocfar.far_apart_pairs(network(), largest_block=largest_block))
    spilling()
    monkeypatch.setattr(plan, "marks_overflow", lambda *_: tight)
    monkeypatch.setattr(plan, "HEADROOM", 1 << 60 if tight == "narrow" else 0)
    monkeypatch.setattr(mutual, "COLUMNS", 64)
    monkeypatch.setattr(mutual, "MOST_PAIRS", 2000)
    for floor in (1, 4, 5, 7, 40):
        found = oocfar.far_apart_pairs(network(), largest_block=largest_block, min_distance=floor)
        assert list(found) == [pair for pair in whole if pair[2] >= floor]


@pytest.mark.parametrize("floor", [1, 5])
def test_pairs_resume_whether_or_not_the_edges_fit_next_time(monkeypatch, tmp_path, floor):
    whole = list(oocfar.far_apart_pairs(network(), min_distance=floor))
    monkeypatch.setattr(parts, "SMALL", 16)
    oocfar.import_graph(network(), path := tmp_path / "pairs.zarr")
    for turn in itertools.count():
        steps = itertools.count()

        def progress(_, steps=steps, turn=turn):
            if next(steps) > 10 + 6 * turn:
                stopping.REQUESTED.set()

        with monkeypatch.context() as patch, warnings.catch_warnings(action="ignore"):
            if turn % 3 != 2:
                spill(patch, 512)
            try:
                options = {"store": path, "min_distance": floor, "progress": progress}
                found = list(oocfar.far_apart_pairs(path, **options))
            finally:
                stopping.REQUESTED.clear()
        assert found == whole[: len(found)]
        if len(found) == len(whole):
            break
    assert turn > 2


@pytest.mark.parametrize("floor", [1, 7])
def test_pairs_on_a_cluster(spilling, floor):
    distributed = pytest.importorskip("distributed")
    whole = list(oocfar.far_apart_pairs(network(), min_distance=floor))
    spilling()
    options = {"processes": False, "n_workers": 2, "threads_per_worker": 1}
    with distributed.Client(protocol="inproc", dashboard_address=None, **options) as client:
        assert list(oocfar.far_apart_pairs(network(), min_distance=floor, client=client)) == whole


def test_pairs_stop_before_a_level_that_the_disk_cannot_take(monkeypatch, tmp_path):
    graph, path = nx.barabasi_albert_graph(1500, 3, 1), tmp_path / "pairs.zarr"
    with monkeypatch.context() as patch:
        for module in (run, iterator):
            patch.setattr(module, "SHOWN_BYTES", 1 << 19)
        patch.setattr(DurableStore, "disk_free", lambda _: 1 << 19)
        with pytest.warns(UserWarning) as warned:
            first = list(oocfar.far_apart_pairs(graph, store=path))
    assert "the pairs would take about" in str(warned[0].message)
    whole = list(oocfar.far_apart_pairs(graph, store=path))
    assert whole == list(oocfar.far_apart_pairs(graph)) and len(first) < len(whole)


def test_eccentricities_and_info(spilling):
    graphs = [network(), nx.random_regular_graph(3, 700, 1)]
    expected = [(oocfar.eccentricities(graph), oocfar.info(graph)) for graph in graphs]
    spilling()
    assert [(oocfar.eccentricities(graph), oocfar.info(graph)) for graph in graphs] == expected


@pytest.mark.parametrize("held", [0, 2, 4])
def test_distribution(spilling, monkeypatch, held):
    def shares():
        sampled = oocfar.distribution(network(), rounds=8, seed=3)
        return sampled.shares, oocfar.distribution(nx.cycle_graph(30)).shares

    expected = shares()
    spilling()
    monkeypatch.setattr(hops, "_searched_plainly", lambda *given: min(held, len(given[2].sizes)))
    assert shares() == tuple(map(pytest.approx, expected))


def test_the_sweep(spilling, monkeypatch, tmp_path):
    graphs = [network(), nx.gnm_random_graph(700, 1500, 2)]
    expected = [oocfar.hyperbolicity(graph, engine="lazy").delta for graph in graphs]
    spilling()
    released = []
    monkeypatch.setattr(Graph, "release", lambda graph: released.append(graph.spilled is not None))
    for i, graph in enumerate(graphs):
        found = oocfar.hyperbolicity(graph, engine="sweep", store=tmp_path / f"{i}.zarr")
        assert found.delta == expected[i]
    assert released and all(released)
