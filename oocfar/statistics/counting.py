"""Counting the quadruples of a pool of vertices at each f = 2δ."""

from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import UNREACHED, search
from oocfar.graph.csr import Graph, Lists
from oocfar.runtime import halting
from oocfar.runtime.jit import hot

COPIES = 4
"""A tally is kept in so many copies, so that an addition need not wait for the one before."""


class Pools(NamedTuple):
    """Pool i is `members[starts[i]:starts[i + 1]]`. Each of its quadruples counts `weights[i]`."""

    members: np.ndarray
    starts: np.ndarray
    weights: np.ndarray


class _Buffers(NamedTuple):
    row: np.ndarray
    queue: np.ndarray
    """These two are for one breadth-first search."""
    d: np.ndarray
    """The distances within a pool."""
    tally: np.ndarray
    halt: np.ndarray


@hot
def _count(buffers: _Buffers, k: int, first: int, stride: int, weight: float) -> int:
    """Add `weight` to `tally[f]` for each x < y < v < w below k with x in `first::stride`.

    Returns the largest f. The last row of `d` is scratch, so that the first loop is vectorised.
    """
    d, tally = buffers.d, buffers.tally
    top, values = np.int32(0), d[len(d) - 1]
    for x in range(first, k, stride):
        for y in range(x + 1, k):
            if buffers.halt[0]:
                return 0
            for v in range(y + 1, k):
                xy, xv, yv = d[x, y], d[x, v], d[y, v]
                from_x, from_y, from_v = d[x], d[y], d[v]
                for w in range(np.uint64(v + 1), np.uint64(k)):
                    a, b = np.int32(xy + from_v[w]), np.int32(xv + from_y[w])
                    high, other = max(a, b), max(min(a, b), np.int32(yv + from_x[w]))
                    values[w] = f = np.int32(max(high, other) - min(high, other))
                    top = max(top, f)
                for w in range(np.uint64(v + 1), np.uint64(k)):
                    tally[np.uint32(values[w]), w & np.uint64(COPIES - 1)] += weight
    return int(top)


@hot
def _count_pools(graph: Lists, pools: Pools, first: int, stride: int, buffers: _Buffers) -> int:
    """`_count` each pool, with distances by plain BFS."""
    members, starts, weights = pools
    row, queue, d, top = buffers.row, buffers.queue, buffers.d, 0
    for i in range(len(weights)):
        base, k = starts[i], starts[i + 1] - starts[i]
        if first >= k - 3:  # No quadruple starts so late.
            continue
        for x in range(first, k - 1):
            if buffers.halt[0]:
                return 0
            reached = search(graph.indptr, graph.indices, np.int64(members[base + x]), row, queue)
            for y in range(x, k):
                d[x, y] = row[members[base + y]]
            for j in range(reached):
                row[queue[j]] = UNREACHED
        top = max(top, _count(buffers, k, first, stride, weights[i]))
    return top


class Counter:
    """One thread's buffers, for pools of up to `size` vertices.

    `graph` is in RAM. `longest` bounds any distances that come from elsewhere.
    """

    def __init__(self, graph: Graph, size: int, longest: int = 0) -> None:
        self._graph = graph
        self._top = 0
        """The largest f in the tally."""
        self._buffers = _Buffers(
            row=np.full(graph.n, UNREACHED, np.int32),
            queue=np.empty(graph.n, np.int32),
            d=np.zeros((size + 1, size), np.int32),
            tally=np.zeros((max(graph.n, longest + 1), COPIES)),
            halt=halting.flag(),
        )

    @staticmethod
    def memory(graph: Graph, size: int) -> int:
        """Only half of the tally is ever touched, as f is at most n / 2."""
        return (8 + 4 * COPIES) * graph.n + 4 * size * size

    def add_pools(self, pools: Pools, first: int = 0, stride: int = 1) -> None:
        """Count the quadruples whose first vertex is at `first::stride` in its pool."""
        buffers = self._buffers._replace(halt=halting.flag())
        top = _count_pools(self._graph.lists, pools, first, stride, buffers)
        halting.give_way()
        self._top = max(self._top, top)

    def add_matrix(self, distances: np.ndarray, weight: float) -> None:
        """Count a pool whose distances are known."""
        k = len(distances)
        self._buffers.d[:k, :k] = distances
        self._top = max(self._top, _count(self._buffers, k, 0, 1, weight))

    def take(self) -> np.ndarray:
        """The weight at each f since the last call."""
        used = self._buffers.tally[: self._top + 1]
        counts = used.sum(axis=1)
        used[:] = self._top = 0
        return counts
