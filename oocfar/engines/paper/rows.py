"""Rows of distances for the paper's algorithms: its LRU cache, filled by its pruned BFS."""

from typing import NamedTuple

import numpy as np

from oocfar.graph.csr import Lists
from oocfar.runtime.jit import inline
from oocfar.runtime.simd import at, lanes, put, splat, store

FREE = -1
"""In `slots`, a vertex without a row. In `last_used`, a slot without one."""


class PrunedSearch(NamedTuple):
    """What a BFS needs. Unless `pruned`, it visits every vertex.

    A vertex that it leaves out gets the distance `unseen`. That is twice the diameter, which is too
    far for an acceptable vertex.
    """

    graph: Lists
    ecc: np.ndarray
    queue: np.ndarray
    unseen: int
    pruned: bool


class Rows(NamedTuple):
    """The row of v is `pool[slots[v]]`. With a whole matrix as the pool, none is ever missing."""

    pool: np.ndarray
    slots: np.ndarray
    owners: np.ndarray
    last_used: np.ndarray
    search: PrunedSearch


@inline
def row_of(rows: Rows, x: int, least: int, time: int) -> int:
    """Where x's row starts in the flat pool. It holds each v with ecc(v) - d(x,v) ≥ `least`."""
    length, slot = rows.pool.shape[1], at(rows.slots, x)
    if slot == FREE:
        slot = _least_recently_used(rows.last_used)
        if rows.last_used[slot] != FREE:
            rows.slots[rows.owners[slot]] = FREE
        rows.slots[x], rows.owners[slot] = slot, x
        _pruned_bfs(rows.search, x, least, rows.pool, slot * length)
    rows.last_used[slot] = time
    return slot * length


@inline
def _least_recently_used(last_used: np.ndarray) -> int:
    slot = 0
    for other in range(len(last_used)):
        if at(last_used, other) < at(last_used, slot):
            slot = other
        if at(last_used, slot) == FREE:
            break
    return slot


@inline
def _pruned_bfs(search: PrunedSearch, x: int, least: int, pool: np.ndarray, row: int) -> None:
    """Fill the row that starts at `row` with the distances from x."""
    graph, queue = search.graph, search.queue
    least = least if search.pruned else 0
    for j in range(row, row + pool.shape[1], lanes(pool)):
        store(pool, j, splat(pool, search.unseen))
    put(pool, row + x, 0)
    queue[0], head, tail = x, 0, 1
    while head < tail:
        u = at(queue, head)
        head, distance = head + 1, at(pool, row + u) + 1
        for k in range(at(graph.indptr, u), at(graph.indptr, u + 1)):
            v = at(graph.indices, k)
            if at(pool, row + v) > distance and at(search.ecc, v) - distance >= least:
                put(pool, row + v, distance)
                put(queue, tail, v)
                tail += 1
