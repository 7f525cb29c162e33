import networkx as nx
import pytest

import oocfar
from oocfar.runtime import stopping

RING = nx.cycle_graph(600)


def stopped_at(phase, done, **options):
    def progress(moment):
        if moment.phase == phase and moment.done >= done:
            stopping.REQUESTED.set()

    try:
        return oocfar.distribution(RING, progress=progress, **options)
    finally:
        stopping.REQUESTED.clear()


def test_a_stopped_sample_is_that_of_its_finished_rounds():
    found = stopped_at("sampling", 10, rounds=500)
    assert (found.finished, found.exact, found.rounds) == (False, False, 10)
    assert found.intervals == oocfar.distribution(RING, rounds=10).intervals


def test_a_stopped_count_gives_estimates_and_no_part_of_the_count():
    found = stopped_at("counting", 0, exact=True)
    assert (found.finished, found.exact) == (False, False)
    assert found.shares == oocfar.distribution(RING, rounds=found.rounds).shares


def test_a_count_that_ends_keeps_nothing_of_its_preview():
    found = oocfar.distribution(nx.path_graph(230), time_limit="1h")
    assert (found.finished, found.exact, found.rounds, found.shares) == (True, True, 0, {0: 1})


def test_shares_of_a_range():
    found = oocfar.distribution(nx.cycle_graph(6))
    ranges = (0, 0.9), (0.2, 1), (-5, float("inf")), (2, 3)
    assert [found.share_between(*ends)[0] for ends in ranges] == [0.4, 0.6, 1, 0]


@pytest.mark.parametrize("wrong", [{"rounds": 2}, {"seed": -1}, {"exact": True, "rounds": 8}])
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(oocfar.InputError, match=next(iter(wrong))):
        oocfar.distribution(RING, **wrong)
