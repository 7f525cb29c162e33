"""Runs that are stopped, and go on from their store, perhaps with other resources."""

import contextlib
import itertools

import networkx as nx
import numpy as np
import pytest

from oocfar.engines import choice
from oocfar.engines.options import Options
from oocfar.engines.solve import solve
from oocfar.graph import needs
from oocfar.runtime.run import Run, Stopped
from oocfar.store.memory import MemoryStore
from tests.engines.methods import METHODS, changed, forced
from tests.engines.planting import planted
from tests.engines.solving import solved
from tests.graphs import to_graph


def stopped(store, graph, f, is_due, threads=1, **options):
    """Go on until `is_due(moment)`. Return the moment of the stop, or None if the run ended."""
    last = []

    def watch(moment):
        assert moment.lower <= f / 2 <= moment.upper
        last[:] = [moment]
        run.stop_requested = run.stop_requested or is_due(moment)

    run = Run(store, threads=threads, progress=watch)
    with contextlib.suppress(Stopped):
        solve(run, graph, Options(**options))
        assert store.state["result"]["lower"] == store.state["result"]["upper"] == f / 2
        return None
    return last[0]


def at_report(number):
    count = itertools.count()
    return lambda moment: next(count) >= number


def never(moment):
    return False


@pytest.mark.parametrize("heuristic", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_a_run_that_is_stopped_at_every_step_gives_the_same_answer(method, heuristic):
    """A run that got no further than an earlier one is given one more step."""
    graph = planted(7, (2, 0, 1, 0), "leg", padding=20).graph
    store, steps, stops, seen = MemoryStore(), 0, 0, set()
    with forced(method):
        while True:
            seen.add(repr(store.state))
            threads = 1 + stops % 2
            if not stopped(store, graph, 7, at_report(steps), threads, heuristic=heuristic):
                break
            steps, stops = steps + 1 if repr(store.state) in seen else 0, stops + 1
    assert stops >= 4


def check_a_change(graph, settings, phase, **options):
    """Stop at each report of a phase under one of two settings, and go on under the other."""
    f = int(2 * solved(graph, engine="matrix")["lower"])
    for before, after in itertools.permutations(settings):
        for number in range(3):
            store, is_due = MemoryStore(), at_report(number)
            store.put("graph/indices", graph.indices)
            with changed(before):
                stopped(
                    store, graph, f, lambda m, due=is_due: phase in m.phase and due(m), **options
                )
            with changed(after):
                stopped(store, graph, f, never, **options)


def network(n):
    """One block and a leaf, so that the block is a copy."""
    graph = nx.gnm_random_graph(n, n, seed=1)
    nx.add_cycle(graph, range(n))
    graph.add_edge(0, n)
    return to_graph(graph, np.random.default_rng(0))


@pytest.mark.parametrize("phase", ["listing pairs", "third vertices"])
def test_a_block_may_move_between_ram_and_disk(phase):
    held, spilled = {}, {(needs, "fits"): lambda *_: False}
    check_a_change(network(700), [held, spilled], phase, heuristic=False)


@pytest.mark.parametrize("phase", ["distances", "listing pairs"])
def test_a_table_may_fit_in_one_run_and_not_in_the_next(phase):
    roomy, tight = {}, {(choice, "fits_a_table"): lambda *_: False}
    check_a_change(network(200), [roomy, tight], phase, heuristic=False)
