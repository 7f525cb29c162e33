"""A plain engine that shares no code with oocfar: all distances, then far-apart pairs.

With f = 2δ, some best quadruple has two far-apart diagonals, both at least f long. So each pair
(x,y) is tried with the pairs before it, by falling length D, until D is no more than the best f.
A vertex v is passed over if one of two triangle inequalities shows that it cannot do better:

    f ≤ D - |d(x,v) - d(y,v)|        2f ≤ 2 ecc(v) + D - d(x,v) - d(y,v)
"""

from typing import NamedTuple

import numba
import numpy as np


class Best(NamedTuple):
    """The largest f, and four vertices that reach it if it is above 0."""

    f: int
    quadruple: tuple[int, ...]
    diameter: int


@numba.njit(cache=True)
def adjacency(n: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The neighbours of v are `heads[starts[v]:starts[v + 1]]`. Loops and repeats do no harm."""
    starts, heads = np.zeros(n + 1, np.uint32), np.empty(2 * len(edges), np.uint32)
    for i in range(len(edges)):
        starts[edges[i, 0]] += 1
        starts[edges[i, 1]] += 1
    for v in range(n):
        starts[v + 1] += starts[v]
    for i in range(len(edges)):
        for side in range(2):
            starts[edges[i, side]] -= 1
            heads[starts[edges[i, side]]] = edges[i, 1 - side]
    return starts, heads


@numba.njit(cache=True)
def distances(starts: np.ndarray, heads: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """A row for each source, by breadth-first search, with -1 outside its component."""
    n = len(starts) - 1
    rows, queue = np.full((len(sources), n), -1, np.int16), np.empty(n, np.uint32)
    for i, source in enumerate(sources):
        row, queue[0], done, queued = rows[i], source, 0, 1
        row[source] = 0
        while done < queued:
            u, done = queue[done], done + 1
            for k in range(starts[u], starts[u + 1]):
                if row[heads[k]] < 0:
                    row[heads[k]], queue[queued] = row[u] + 1, heads[k]
                    queued += 1
    return rows


@numba.njit(cache=True)
def _far(starts: np.ndarray, heads: np.ndarray, d: np.ndarray) -> np.ndarray:
    """[u, s] says that no neighbour of u is farther from s."""
    far = np.ones(d.shape, np.bool_)
    for u in range(len(d)):
        flags, own = far[u], d[u]
        for k in range(starts[u], starts[u + 1]):
            other = d[heads[k]]
            for s in range(len(d)):
                flags[s] &= other[s] <= own[s]
    return far


@numba.njit(cache=True)
def _search(d: np.ndarray, ecc: np.ndarray, pairs: np.ndarray, quadruple: np.ndarray) -> int:
    """`mates[v, :counts[v]]` lists the other ends of the pairs so far that begin with v."""
    n, best = len(d), 0
    mates, counts = np.empty((n, n), np.uint16), np.zeros(n, np.uint32)
    useful = np.empty(n, np.bool_)
    for i in range(len(pairs)):
        x, y = pairs[i, 0], pairs[i, 1]
        from_x, from_y, length = d[x], d[y], d[x, y]
        if length <= best:
            break
        most_skew, most_sum = np.int16(length - best - 1), np.int16(length - 2 * best - 2)
        for v in range(n):
            skew = np.int16(max(from_x[v], from_y[v]) - min(from_x[v], from_y[v]))
            excess = np.int16(from_x[v] + from_y[v] - 2 * ecc[v])
            useful[v] = (skew <= most_skew) & (excess <= most_sum) & (counts[v] > 0)
        for v in range(n):
            for k in range(counts[v] if useful[v] else 0):
                w = mates[v, k]
                f = length + d[v, w] - max(from_x[v] + from_y[w], from_x[w] + from_y[v])
                if f > best:
                    best, quadruple[0], quadruple[1], quadruple[2], quadruple[3] = f, x, y, v, w
        mates[x, counts[x]] = y
        counts[x] += 1
    return best


def best_quadruple(n: int, edges: np.ndarray) -> Best:
    """The answer for a connected graph of up to 16,000 vertices, given as (m, 2) int32 edges."""
    starts, heads = adjacency(n, edges)
    d = distances(starts, heads, np.arange(n))
    far = _far(starts, heads, d)
    places = np.flatnonzero(far & far.T)
    places = places[np.argsort(-d.take(places), kind="stable")]
    pairs = np.column_stack(np.divmod(places, n))
    ecc, quadruple = d.max(axis=1), np.zeros(4, np.int64)
    f = _search(d, ecc, pairs[pairs[:, 0] < pairs[:, 1]], quadruple)
    return Best(f, tuple(quadruple.tolist()), int(ecc.max()))
