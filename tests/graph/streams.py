"""Untidy edge streams, and the graphs that they stand for."""

import itertools

import networkx as nx
import numpy as np

from oocfar.graph.labels import IntegerLabels
from oocfar.graph.stream import EdgeStream, Summary


def stream_of(n, edges, batches=3):
    def reading():
        yield from np.array_split(np.asarray(edges, np.int32).reshape(-1, 2), batches)
        return Summary(IntegerLabels(range(100, 100 + n)), "a test graph", ["weights"])

    return EdgeStream(reading())


def untidy_edges(seed, count):
    """Yield (n, edges): from forests to dense graphs, with loops, repeats, hubs, lone vertices."""
    rng = np.random.default_rng(seed)
    yield from [(0, []), (1, []), (1, [(0, 0)]), (3, [(2, 1), (1, 2)])]
    for i in range(count):
        n = int(rng.integers(2, 90))
        edges = rng.integers(n, size=(int(n * rng.choice([0.4, 0.7, 1, 1.3, 5])), 2))
        if i % 3 == 0:
            spokes = np.column_stack([np.arange(n), np.full(n, rng.integers(n))])
            edges = np.concatenate([edges[: n // 4], spokes[rng.random(n) < 0.9]])
        yield n, rng.permutation(np.concatenate([edges, edges[::5, ::-1]])).tolist()


def simple(n, edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from((u, v) for u, v in edges if u != v)
    return graph


def lists(graph):
    """The neighbour lists of a graph in either form."""
    if isinstance(graph, nx.Graph):
        return [sorted(graph[v]) for v in range(len(graph))]
    assert (graph.indptr.dtype, graph.indices.dtype) == (np.int64, np.int32)
    assert (graph.indptr[0], graph.indptr[-1]) == (0, len(graph.indices))
    return [graph.indices[graph.indptr[v] : graph.indptr[v + 1]].tolist() for v in range(graph.n)]


def lists_among(graph, vertices):
    """The neighbour lists of a NetworkX graph's subgraph, numbered as in `vertices`."""
    place = {v: i for i, v in enumerate(vertices)}
    return [sorted(place[w] for w in graph[v] if w in place) for v in vertices]


def lists_side_by_side(graph, vertices, starts):
    """Likewise for disjoint copies of several subgraphs."""
    return [
        [start + v for v in row]
        for start, stop in itertools.pairwise(starts.tolist())
        for row in lists_among(graph, vertices[start:stop].tolist())
    ]
