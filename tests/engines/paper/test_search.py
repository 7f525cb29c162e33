import contextlib
import itertools

import networkx as nx
import numpy as np
import pytest

from oocfar.engines.bounds import Bounds, publish
from oocfar.engines.options import Options
from oocfar.engines.paper import lazy, matrix
from oocfar.engines.paper import search as paper
from oocfar.errors import BudgetError
from oocfar.graph import generators
from oocfar.graph.blocks import blocks
from oocfar.pairs import iterator
from oocfar.runtime.budget import MB, Budget
from oocfar.runtime.executors import Threads
from oocfar.runtime.run import Run, Stopped
from oocfar.store.memory import MemoryStore
from tests.graphs import distance_matrix, plain_delta, random_graphs, to_graph, value

SWITCHES = [
    (matrix, Options(heuristic=False)),
    *(
        (lazy, Options(heuristic=False, cache_rows=rows, pruned_bfs=pruned))
        for rows, pruned in itertools.product([None, 2, 5], [True, False])
    ),
    (matrix, Options()),
    (lazy, Options()),
    (lazy, Options(cache_rows=2, pruned_bfs=False)),
]


def largest_blocks(seed, count, low, high):
    for graph in random_graphs(seed, count, low, high):
        found = blocks(Run(MemoryStore()), graph)
        if len(found) and found.sizes[0] >= 4:
            yield found.subgraph(0)[0]


def searched(engine, block, options, run=None):
    run = run or Run(MemoryStore(), threads=2)
    if "result" not in run.store.state:
        publish(run, lower=0.0, upper=float(block.n), witness=[0, 1, 2, 3])
    bounds = Bounds(run, "scratch/block", options, np.arange(block.n), 0)
    engine.search(run, "scratch/block", block, bounds, options)
    result = run.store.state["result"]
    if result["lower"]:
        assert value(distance_matrix(block), result["witness"]) == 2 * result["lower"]
    return result["lower"], result["upper"]


def test_equal_brute_force_under_every_switch():
    for block in largest_blocks(1, 36, 6, 45):
        delta = plain_delta(block)
        for engine, options in SWITCHES:
            assert searched(engine, block, options) == (delta, delta)


@pytest.mark.parametrize("engine", [lazy, matrix])
@pytest.mark.parametrize("heuristic", [True, False])
def test_the_heuristic_gives_a_bound_before_any_pair_is_tested(engine, heuristic):
    seen = []
    run = Run(MemoryStore(), progress=seen.append)
    searched(engine, generators.grid(6, 9).graph(), Options(heuristic=heuristic), run)
    first = next(moment for moment in seen if moment.phase == "testing pairs")
    assert (first.lower > 0) == heuristic


@pytest.mark.parametrize("length", [62, 63, 66, 130, 259])
def test_sums_do_not_wrap(length):
    delta = length // 4 - 0.5 * (length % 4 == 1)
    for engine, options in SWITCHES[:2]:
        assert searched(engine, generators.cycle(length).graph(), options) == (delta, delta)


def test_a_gap_or_a_factor_encloses_delta():
    for block in largest_blocks(2, 24, 30, 60):
        delta = plain_delta(block)
        lower, upper = searched(lazy, block, Options(gap=1))
        assert lower <= delta <= upper <= lower + 1
        lower, upper = searched(matrix, block, Options(factor=1.5))
        assert lower <= delta <= upper <= lower * 1.5


def test_small_windows_and_a_stop_at_every_few_steps(monkeypatch):
    monkeypatch.setattr(paper, "BATCH", 7)
    monkeypatch.setattr(paper, "UNIT_WORK", 10_000)
    monkeypatch.setattr(paper, "LEAST_WINDOW", 40)
    monkeypatch.setattr(paper, "WINDOW_BYTES", 1 << 60)
    monkeypatch.setattr(iterator, "FIRST_LEVEL", 4)
    for i, block in enumerate(largest_blocks(3, 24, 15, 30)):
        store, delta = MemoryStore(), plain_delta(block)
        engine, options = SWITCHES[i % len(SWITCHES)]
        while True:
            run, steps = Run(store, threads=2), itertools.count()
            run._progress = lambda _, r=run, s=steps: setattr(r, "stop_requested", next(s) > 8)
            try:
                assert searched(engine, block, options, run) == (delta, delta)
                break
            except Stopped:
                assert store.state["result"]["lower"] <= delta <= store.state["result"]["upper"]


class Backwards(Threads):
    """One worker that takes the units last first, as a cluster may."""

    @contextlib.contextmanager
    def results(self, workload, store, budget, first, count, bound):
        work = workload.worker(store, budget.free())
        yield [work(unit, bound()) for unit in reversed(range(first, count))][::-1]


def test_units_may_run_in_any_order(monkeypatch):
    monkeypatch.setattr(paper, "UNIT_WORK", 3000)
    for i, block in enumerate(largest_blocks(4, 24, 15, 40)):
        engine, options = SWITCHES[i % len(SWITCHES)]
        run = Run(MemoryStore(), executor=Backwards(1))
        assert searched(engine, block, options, run) == (plain_delta(block),) * 2


def test_a_matrix_that_cannot_fit_is_refused_up_front():
    block = to_graph(nx.circular_ladder_graph(20_000))
    run = Run(MemoryStore(), Budget(Budget.used() + 300 * MB))
    with pytest.raises(BudgetError, match="whole matrix: use --memory .* --engine lazy"):
        searched(matrix, block, Options(), run)
    assert not run.notes
