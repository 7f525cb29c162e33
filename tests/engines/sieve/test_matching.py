import numpy as np
import pytest

from oocfar.engines import block as blocks
from oocfar.engines.sieve import last, matching
from oocfar.engines.sieve.search import sweep_long_block
from tests.engines.solving import check_method
from tests.graphs import distance_matrix, plain_delta, random_graphs


@pytest.mark.parametrize(("ends", "direct"), [(6, 0), (256, 0), (256, 200)])
def test_pairs_are_matched_without_a_matrix(ends, direct, monkeypatch):
    monkeypatch.setattr(blocks, "SHORT", 0)
    monkeypatch.setattr(last, "matrix_fits", lambda *_: False)
    monkeypatch.setattr(last, "distance_rows", None)
    monkeypatch.setattr(last, "SEARCHES_TO_AN_END", 1000)
    monkeypatch.setattr(matching, "ENDS", ends)
    monkeypatch.setattr(matching, "DIRECT", direct)

    def method(block):
        sweep_long_block("scratch/test/sieve", block)

    for i, graph in enumerate(random_graphs(ends + direct, 60, 8, 40, connected=True)):
        f = int(2 * plain_delta(graph))
        check_method(method, graph, f, tight=i % 5 > 0, heuristic=False, threads=1 + i % 2)


def test_the_envelopes_keep_every_pair_that_completes_one_of_a_group():
    rng, dropped = np.random.default_rng(1), 0
    for graph in random_graphs(1, 120, 10, 40, connected=True):
        d, (v, w) = distance_matrix(graph), np.triu_indices(graph.n, 1)
        x, y = rng.integers(graph.n, size=(2, rng.integers(1, 5), 1))
        f = (d[x, y] + d[v, w] - np.maximum(d[x, v] + d[y, w], d[x, w] + d[y, v])).max(axis=0)
        own = matching.Diagonals(x.ravel(), y.ravel(), d[x, y].ravel())
        others, h = matching.Diagonals(v, w, d[v, w]), max(1, f.max())
        kept = matching._completing(d, np.arange(graph.n), own, others, h)
        assert np.isin((v * graph.n + w)[f >= h], kept.one * graph.n + kept.other).all()
        dropped += len(v) - len(kept.one)
    assert dropped > 10_000
