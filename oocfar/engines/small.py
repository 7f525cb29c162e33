"""Blocks that need no engine: very many tiny ones in one call, and cycles in closed form."""

import numpy as np

from oocfar.distances.bfs import bfs, search
from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot

TINY = 127
"""The most vertices of a tiny block."""


@hot
def _best(
    indptr: np.ndarray, indices: np.ndarray, starts: np.ndarray, h: int, row: np.ndarray,
    queue: np.ndarray, d: np.ndarray, pairs: np.ndarray, witness: np.ndarray,
) -> int:  # fmt: skip
    """Try every two far-apart pairs of length h or more, in each block."""
    best = 0
    for block in range(len(starts) - 1):
        base, n, count = starts[block], starts[block + 1] - starts[block], 0
        for x in range(n):
            search(indptr, indices, base + x, row, queue)
            for y in range(n):
                d[x, y], row[base + y] = row[base + y], -1
        for x in range(n):
            for y in range(x + 1, n):
                far = d[x, y] >= h
                for u, other in ((x, y), (y, x)):
                    k = indptr[base + u]
                    while far and k < indptr[base + u + 1]:
                        far = d[other, indices[k] - base] <= d[x, y]
                        k += 1
                pairs[count, 0], pairs[count, 1] = x, y
                count += far
        for i in range(count):
            x, y = pairs[i, 0], pairs[i, 1]
            for j in range(i if d[x, y] >= h else 0):
                v, w = pairs[j, 0], pairs[j, 1]
                f = d[x, y] + d[v, w] - max(d[x, v] + d[y, w], d[x, w] + d[y, v])
                if f >= h:
                    best, h = f, f + 1
                    witness[0], witness[1] = base + x, base + y
                    witness[2], witness[3] = base + v, base + w
    return best


def best_of_tiny(union: Graph, starts: np.ndarray, h: int) -> tuple[int, np.ndarray]:
    """The best quadruple with f ≥ h in the tiny blocks that begin at `starts`, or else f = 0."""
    row, queue = np.full((2, union.n), -1, np.int32)
    d, pairs = np.empty((TINY, TINY), np.int32), np.empty((TINY * TINY, 2), np.uint8)
    witness = np.zeros(4, np.int64)
    return _best(union.indptr, union.indices, starts, h, row, queue, d, pairs, witness), witness


def best_of_cycle(cycle: Graph) -> tuple[int, list[int]]:
    """On 4p + q vertices f is 2p, less 1 if q = 1, at four vertices spaced as evenly as can be."""
    n, (p, q) = cycle.n, divmod(cycle.n, 4)
    depth = bfs(cycle, 0)
    onward = bfs(cycle, int(np.argmax(depth == p))) == np.abs(depth - p)
    position = np.where(onward, depth, n - depth)
    places = (0, p, n // 2, 3 * p + max(0, q - 1))
    return 2 * p - (q == 1), [int(np.argmax(position == place)) for place in places]
