import networkx as nx
import numpy as np
import pytest

import oocfar
from oocfar.distances import rows
from oocfar.distances.cache import RowCache
from oocfar.engines import block as blocks
from oocfar.engines.sieve import last
from oocfar.runtime.executors import Threads
from tests.engines.solving import solved
from tests.graphs import edges_of, far_apart, plain_delta, random_graphs, to_graph


@pytest.mark.parametrize("engine", ["sweep", "sieve"])
def test_rows_read_through_the_smallest_cache_give_the_same_value(engine, monkeypatch):
    graphs = list(random_graphs(1, 24, 150, 400))
    expected = [solved(graph)["lower"] for graph in graphs]
    caches, make = [], RowCache.of

    def smallest(matrix, memory):
        caches.append(len((cache := make(matrix, 0)).pool) < len(matrix))
        return cache

    monkeypatch.setattr(rows, "MB", 0)
    monkeypatch.setattr(last, "ENTRIES_ON_DISK", 1 << 30)
    monkeypatch.setattr(Threads, "local", False)
    monkeypatch.setattr(RowCache, "of", smallest)
    monkeypatch.setattr(blocks, "SHORT", 0)
    found = [solved(graph, 2, engine=engine, heuristic=False)["lower"] for graph in graphs]
    assert found == expected and sum(caches) >= 12


@pytest.mark.parametrize("method", ["short", "long"])
def test_the_buckets_that_a_sweep_leaves_are_those_of_the_definition(method, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "SHORT", 0 if method == "long" else blocks.SHORT)
    held = 0
    for i, graph in enumerate(random_graphs(2, 24, 20, 60)):
        whole = nx.Graph(edges_of(graph).tolist())
        block = to_graph(whole.subgraph(max(nx.biconnected_components(whole), key=len)))
        path = tmp_path / f"{i}.zarr"
        result = oocfar.hyperbolicity(
            np.vstack([edges_of(block)] * 2), engine="sweep", heuristic=False, store=path
        )
        assert result.delta == plain_delta(block)
        with oocfar.open_store(path) as store:
            floor, pairs = store.complete_from or np.inf, set()
            for d in store.histogram:
                u, v = map(store.labels, store.bucket(d))
                pairs |= {(min(ends), max(ends), d) for ends in zip(u, v, strict=True)}
        assert pairs == {pair for pair in far_apart(block) if pair[2] >= floor}
        held += len(pairs)
    assert held > 100
