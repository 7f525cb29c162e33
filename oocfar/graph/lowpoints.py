"""Blocks of a graph in RAM, by one depth-first search.

Hopcroft and Tarjan, "Efficient algorithms for graph manipulation", CACM 16(6), 1973.
"""

from typing import NamedTuple

import numpy as np

from oocfar.graph.csr import Graph, Lists
from oocfar.graph.forest import Partition
from oocfar.runtime.jit import hot, inline


class _DepthFirst(NamedTuple):
    """The state of the search. The path to the present vertex is its chain of parents."""

    number: np.ndarray
    """Counts the vertices from 1 as they are met, and is 0 before."""
    low: np.ndarray
    """The least number next to a vertex's subtree."""
    order: np.ndarray
    """The vertices as they are met."""
    cursor: np.ndarray
    """Where the scan of a vertex's neighbours goes on."""


@inline
def _next_child(graph: Lists, search: _DepthFirst, edges: np.ndarray, u: int) -> int:
    """u's next neighbour that is not met yet, or -1. Counts the edges up from u on the way."""
    k, end = search.cursor[u], graph.indptr[u + 1]
    own, least, upward = search.number[u], search.low[u], 0
    while k < end:
        other = search.number[np.uint32(graph.indices[np.uint64(k)])]
        if other == 0:
            break
        least = other if other < least else least
        upward += other < own
        k += 1
    search.cursor[u], search.low[u] = k + 1, least
    edges[u] += upward
    return graph.indices[k] if k < end else -1


@hot
def _find_lowpoints(graph: Lists, search: _DepthFirst, blocks: Partition) -> None:
    met = 0
    for root in range(len(search.order)):
        u = -1 if search.number[root] else root
        while u >= 0:
            if search.number[u] == 0:
                search.order[met] = u
                met += 1
                search.number[u] = search.low[u] = met
                search.cursor[u] = graph.indptr[u]
            child = _next_child(graph, search, blocks.edges, u)
            if child >= 0:
                blocks.parent[child], u = u, child
            else:
                least, u = search.low[u], blocks.parent[u]
                if u >= 0 and least < search.low[u]:
                    search.low[u] = least


@hot
def _name_blocks(search: _DepthFirst, blocks: Partition) -> None:
    """The edge above v begins a block exactly if low[v] is the number of v's parent."""
    for v in search.order:
        parent = blocks.parent[v]
        if parent >= 0 and search.low[v] < search.number[parent]:
            blocks.owner[v] = blocks.owner[parent]
            blocks.edges[blocks.owner[v]] += blocks.edges[v]
        else:
            blocks.owner[v] = v


def partition(graph: Graph) -> Partition:
    """The blocks, over the depth-first forest."""
    n = graph.n
    blocks = Partition(np.full(n, -1, np.int32), np.empty(n, np.int32), np.zeros(n, np.int64))
    number, low, order = np.zeros((3, n), np.int32)
    search = _DepthFirst(number, low, order, np.empty(n, np.int64))
    _find_lowpoints(graph.lists, search, blocks)
    _name_blocks(search, blocks)
    return blocks
