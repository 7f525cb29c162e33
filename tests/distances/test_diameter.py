from oocfar.distances import diameter
from oocfar.graph import generators
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore
from tests.graphs import distance_matrix, random_graphs


def test_the_diameter_is_the_largest_distance_within_a_component():
    for graph in random_graphs(1, 120, 5, 500):
        assert diameter.diameter(Run(MemoryStore()), graph) == distance_matrix(graph).max()


def test_a_diameter_that_takes_too_many_searches_stays_unknown(monkeypatch):
    monkeypatch.setattr(diameter, "EFFORT", 10_000)
    assert diameter.diameter(Run(MemoryStore()), generators.cycle(1000).graph()) is None
