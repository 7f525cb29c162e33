import pytest

from oocfar.engines import block as blocks
from oocfar.engines.sieve import last, matching
from oocfar.engines.sieve.search import sweep_long_block
from tests.engines.solving import check_method
from tests.graphs import plain_delta, random_graphs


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
