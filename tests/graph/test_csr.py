import numpy as np

from oocfar.graph import csr
from oocfar.graph.build import from_edges
from tests.graph.streams import lists, lists_among, simple, untidy_edges


def test_induced_renumbers_and_sorts():
    rng = np.random.default_rng(0)
    for n, edges in untidy_edges(1, 40):
        for size in (n, n // 2):
            vertices = rng.permutation(n)[:size]
            found = csr.induced(from_edges(n, edges), vertices)
            assert lists(found) == lists_among(simple(n, edges), vertices.tolist())


def test_ranges_cover_the_vertices_a_window_at_a_time(monkeypatch):
    monkeypatch.setattr(csr, "WINDOW_ENTRIES", 16)
    for n, edges in untidy_edges(2, 20):
        graph = from_edges(n, edges)
        ranges = list(graph.ranges())
        assert [v for start, stop in ranges for v in range(start, stop)] == list(range(n))
        assert all(b == a + 1 or graph.indptr[b] - graph.indptr[a] <= 16 for a, b in ranges)
