import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.graph import csr, generators
from oocfar.graph.csr import Graph
from oocfar.store.memory import MemoryStore
from tests.graphs import distance_matrix, random_graphs


def spilled(graph):
    array = MemoryStore().create("indices", np.int32, graph.indices.shape, resident=False)
    array.write(0, graph.indices)
    return Graph(graph.indptr, array.mapped(), array)


def test_a_search_gives_the_same_distances_in_ram_and_from_disk():
    for graph in random_graphs(1, 24, 5, 400):
        row = distance_matrix(graph)[3]
        assert np.array_equal(bfs(graph, 3), row) and np.array_equal(bfs(spilled(graph), 3), row)


def test_a_search_from_disk_pauses_between_windows(monkeypatch):
    monkeypatch.setattr(csr, "WINDOW_ENTRIES", 1 << 16)
    monkeypatch.setattr(csr, "JUMP_ENTRIES", 1 << 8)
    for generated in (generators.random(50_000, 200_000, 1), generators.cycle(100_000)):
        graph, steps = generated.graph(), []
        row = bfs(spilled(graph), 0, lambda steps=steps: steps.append(1))
        assert np.array_equal(row, bfs(graph, 0)) and 1 < len(steps) < 1000
