"""The choice between the methods, whatever their prices: turns lose nothing."""

import contextlib
import itertools

import pytest

from oocfar.engines import choice
from oocfar.engines.reductions.regions import Thinning
from oocfar.engines.sieve.search import Sieve
from oocfar.engines.sweep.search import Sweep
from oocfar.errors import BudgetError
from oocfar.runtime.run import Run
from tests.engines.methods import SMALL_REGIONS, changed
from tests.engines.planting import PLACES, planted
from tests.engines.solving import solved

NO_TABLE = {(choice, "DENSE"): 0, (choice, "THINNED"): 0}


@contextlib.contextmanager
def seconds_by_steps(each):
    """A clock for turns that goes on by `each` at every step, and at no other time."""
    turn = Run.turn

    def counted(run, is_over):
        steps = itertools.count(1)
        return turn(run, lambda seconds: is_over(each * next(steps)))

    with changed({(Run, "turn"): counted}):
        yield


def check(graph, f, **options):
    seen = []
    result = solved(graph, progress=seen.append, heuristic=False, **options)
    lowers, uppers = zip(*((moment.lower, moment.upper) for moment in seen), strict=True)
    assert list(lowers) == sorted(lowers) and list(uppers) == sorted(uppers, reverse=True)
    assert result["lower"] == result["upper"] == f / 2 and lowers[-1] <= f / 2 <= uppers[-1]
    return result, seen


@pytest.mark.parametrize("working", [Sweep, Sieve, Thinning])
@pytest.mark.parametrize("stretch", [0, 70], ids=["short", "long"])
def test_methods_that_stall_give_way_to_the_one_that_works(working, stretch):
    def stall(method, *_):
        for _ in range(100_000):
            method._run.step("stalling")
        raise AssertionError(f"{method} never had to give way")

    stalled = {(other, "finish"): stall for other in (Sweep, Sieve) if other != working}
    tables = {(choice, "DENSE"): 0} if working is Thinning else NO_TABLE
    with changed(stalled | tables), seconds_by_steps(1e4):
        result, _ = check(planted(9, (2, 0, 1, 0), "leg", stretch, padding=120).graph, 9)
    assert result["engine"] == {Sweep: "sweep", Sieve: "sieve", Thinning: "dense"}[working]


@pytest.mark.parametrize("place", PLACES)
def test_short_turns_in_any_phase_keep_the_bounds_and_the_answer(place):
    for each, stretch in itertools.product([0.3, 2, 1e3], [0, 70]):
        with changed(NO_TABLE | SMALL_REGIONS), seconds_by_steps(each):
            check(planted(9, (2, 0, 1, 0), place, stretch, padding=120).graph, 9)


def test_a_method_that_is_refused_memory_is_dropped_unless_it_is_the_last():
    def refuse(*_):
        raise BudgetError("too little memory for this test")

    graph = planted(9, (2, 0, 1, 0), "leg", padding=120).graph
    with changed(NO_TABLE | {(Sweep, "finish"): refuse}):
        assert check(graph, 9)[0]["engine"] == "sieve"
        with changed({(Sieve, "finish"): refuse}), pytest.raises(BudgetError, match="this test"):
            solved(graph, heuristic=False)
