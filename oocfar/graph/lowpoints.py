"""Blocks of a graph in RAM, by one depth-first search.

Hopcroft and Tarjan, "Efficient algorithms for graph manipulation", CACM 16(6), 1973.
"""

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.graph.forest import Partition
from oocfar.runtime.jit import hot


@hot
def _search(
    indptr: np.ndarray, indices: np.ndarray, parent: np.ndarray, owner: np.ndarray,
    edges: np.ndarray, number: np.ndarray, low: np.ndarray, order: np.ndarray, cursor: np.ndarray,
) -> None:  # fmt: skip
    """Number the vertices from 1 as they are met, and find the least number `low` next to each
    subtree. The edge above v begins a block exactly if low[v] is the number of v's parent.
    """
    met = 0
    for root in range(len(parent)):
        u = -1 if number[root] else root
        while u >= 0:
            if number[u] == 0:
                order[met] = u
                met += 1
                number[u] = low[u] = met
                cursor[u] = indptr[u]
            k, end, own, least, upward = cursor[u], indptr[u + 1], number[u], low[u], 0
            while k < end:
                other = number[np.uint32(indices[np.uint64(k)])]
                if other == 0:
                    break
                least = other if other < least else least
                upward += other < own
                k += 1
            cursor[u], low[u] = k + 1, least
            edges[u] += upward
            if k < end:
                parent[indices[k]] = u
                u = indices[k]
            else:
                u = parent[u]
                if u >= 0 and least < low[u]:
                    low[u] = least
    for i in range(met):
        v = order[i]
        if parent[v] >= 0 and low[v] < number[parent[v]]:
            owner[v] = owner[parent[v]]
            edges[owner[v]] += edges[v]
        else:
            owner[v] = v


def partition(graph: Graph) -> Partition:
    """The blocks, over the depth-first forest."""
    n = graph.n
    found = Partition(np.full(n, -1, np.int32), np.empty(n, np.int32), np.zeros(n, np.int64))
    number, low, order = np.zeros((3, n), np.int32)
    _search(graph.indptr, graph.indices, *found, number, low, order, np.empty(n, np.int64))
    return found
