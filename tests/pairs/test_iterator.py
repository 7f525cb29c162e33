import itertools

import networkx as nx
import numpy as np
import pytest

from oocfar.distances import parts
from oocfar.graph import generators
from oocfar.graph.blocks import blocks
from oocfar.pairs import iterator, mutual, plan, sorter
from oocfar.pairs.buckets import Buckets
from oocfar.pairs.iterator import FarApart, Hints
from oocfar.runtime.run import Run, Stopped
from oocfar.store.memory import MemoryStore
from tests.graphs import far_apart, random_graphs, to_graph

METHODS = ("packed", "chosen", "halo", "narrow")


def use(monkeypatch, method):
    """Make small graphs take the paths of large ones."""
    if method != "packed":
        monkeypatch.setattr(parts, "SMALL", 8)
        monkeypatch.setattr(iterator, "FIRST_LEVEL", 4)
        monkeypatch.setattr(iterator, "EARLY", 0.3)
        monkeypatch.setattr(sorter, "LEAST_SORTED", 500)
        monkeypatch.setattr(sorter, "SEGMENT", 16)
        monkeypatch.setattr(sorter, "MOST_PIECE", 2048)
    if method in ("halo", "narrow"):
        monkeypatch.setattr(plan, "marks_overflow", lambda *_: True)
    if method == "narrow":
        monkeypatch.setattr(plan, "SHORT", 0)
        monkeypatch.setitem(plan.KINDS, "wide", plan.Lanes)


def listed(graph, floor=1, run=None, **options):
    run = run or Run(MemoryStore(), threads=2)
    if "out/ends" not in run.store:
        Buckets.create(run.store, "out", graph.n, ram=1 << 30)
    buckets = Buckets(run.store, "out")
    pairs = FarApart(run, "scratch/pairs", graph, lambda: floor, **options)
    for _ in pairs.fill(graph.n, lambda: buckets):
        pass
    return [(u, v, d) for ends, d in buckets.batches() for u, v in ends.tolist()]


def in_order(graph, floor=1):
    shift = max(0, (graph.n - 1).bit_length() - 7)
    pairs = [pair for pair in far_apart(graph) if pair[2] >= floor]
    return sorted(pairs, key=lambda pair: (-pair[2], pair[0] >> shift, pair[1], pair[0]))


@pytest.mark.parametrize("method", METHODS)
def test_equals_the_definition(monkeypatch, method):
    use(monkeypatch, method)
    for graph in itertools.chain(random_graphs(1, 36), random_graphs(2, 12, 260, 290)):
        assert listed(graph) == in_order(graph)


@pytest.mark.parametrize("method", METHODS)
def test_floor_cut_vertices_loose_bounds_and_counts(monkeypatch, method):
    use(monkeypatch, method)
    for i, graph in enumerate(random_graphs(3, 36, 20, 150)):
        run, floor = Run(MemoryStore()), 1 + i % 7
        options = {"hints": Hints(skipped=blocks(run, graph).cut_vertices()), "effort": 1}
        expected = in_order(graph, floor)
        assert listed(graph, floor, **options) == expected
        counts = FarApart(run, "scratch/count", graph, lambda f=floor: f, **options).count()
        distances = [pair[2] for pair in expected]
        assert dict(counts) == {d: distances.count(d) for d in set(distances)}


@pytest.mark.parametrize("longest_only", [False, True])
def test_a_high_floor_needs_searches_from_the_cover_alone(monkeypatch, longest_only):
    use(monkeypatch, "chosen")
    covers, by_cover = [], plan._by_cover
    monkeypatch.setattr(
        plan, "_by_cover", lambda *given: covers.append(by_cover(*given)) or covers[-1]
    )
    for i, graph in enumerate(random_graphs(5, 48, 20, 150, connected=True)):
        top = in_order(graph)[0][2]
        floor, hints = max(3, top - i % 4), Hints(longest_only=longest_only)
        assert listed(graph, floor, hints=hints, effort=1 + i % 2 * 1e9) == in_order(graph, floor)
    assert sum(0 < 2 * cover.starts[-1] < len(cover.order) for cover in covers) > 10


def long_graphs():
    rng = np.random.default_rng(4)
    comet = nx.lollipop_graph(70, 90)
    comet.add_edges_from((100, 200 + leaf) for leaf in range(300))
    comet.add_edges_from((200 + leaf, 600 + leaf // 2) for leaf in range(100))
    yield to_graph(comet, rng)
    yield generators.grid(9, 130, 0.1, 5).graph()
    yield generators.cycle(601).graph()
    yield to_graph(
        nx.random_geometric_graph(600, 1.5, pos=dict(enumerate(rng.random((600, 2)) * [120, 2])))
    )


@pytest.mark.parametrize("method", METHODS)
def test_long_graphs_with_hubs_and_wide_distances(monkeypatch, method):
    use(monkeypatch, method)
    for graph in long_graphs():
        assert listed(graph) == in_order(graph)


def test_a_hub_with_more_neighbours_than_lanes(monkeypatch):
    use(monkeypatch, "halo")
    graph = nx.complete_bipartite_graph(3, 300)
    graph.add_edges_from([(303, 302), (303, 301), (0, 304), (304, 305), (305, 1)])
    assert listed(to_graph(graph)) == in_order(to_graph(graph))


def test_a_grid_has_two_pairs_and_a_clique_has_all():
    assert [pair[2] for pair in listed(generators.grid(30, 50).graph())] == [78, 78]
    assert len(listed(to_graph(nx.complete_graph(300)))) == 300 * 299 // 2


@pytest.mark.parametrize("method", ["chosen", "halo"])
def test_a_batch_that_overflows_its_buffer_goes_on_later(monkeypatch, method):
    use(monkeypatch, method)
    monkeypatch.setattr(mutual, "COLUMNS", 64)
    monkeypatch.setattr(mutual, "MOST_PAIRS", 2000)
    graph = generators.preferential(600, 2, 1).graph()
    assert listed(graph) == in_order(graph)


@pytest.mark.parametrize("method", METHODS)
def test_resumes_after_a_stop_at_every_step(monkeypatch, method):
    use(monkeypatch, method)
    pieces = [nx.barabasi_albert_graph(300, 2, 1), nx.ladder_graph(80), nx.path_graph(3)]
    graph = to_graph(nx.disjoint_union_all([*pieces, nx.petersen_graph()]))
    store, stops = MemoryStore(), 0
    while True:
        steps = itertools.count()
        run = Run(store, threads=1 + stops % 2)
        run._progress = lambda _, run=run, steps=steps: setattr(
            run, "stop_requested", next(steps) > 3
        )
        try:
            assert listed(graph, run=run) == in_order(graph)
            break
        except Stopped:
            stops += 1
    assert stops > 2


def test_the_first_pairs_need_few_searches_and_hold_no_others():
    graph, run = generators.grid(120, 120, 0.1, 1).graph(), Run(MemoryStore())
    buckets = Buckets.create(run.store, "out", graph.n, ram=1 << 20)
    pairs, totals = FarApart(run, "scratch/pairs", graph, lambda: 1), []
    run._progress = lambda progress: totals.append(progress.total * ("distance" in progress.phase))
    next(pairs.fill(graph.n, lambda: buckets))
    assert len(buckets) and 10 * max(totals) < len(run.store["scratch/pairs/0/reach"])
    assert len(run.notes["scratch/pairs/sorter/cursors"]) <= 2
