"""Chosen sources, cut into batches that lie close together however thinly they are spread."""

from typing import NamedTuple

import numpy as np

from oocfar.graph.csr import Graph, Lists
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.run import Run
from oocfar.runtime.simd import at, put

BALL = 4
"""A cluster is picked from a ball around its seed, of this many times the searcher's width."""
RADIUS = 120
"""No source or neighbour is farther from its cluster's seed, so that a lane takes one byte."""
SEEDS = 1 << 13

_NO, _WAITING, _TAKEN = range(3)


class _Growth(NamedTuple):
    """Clusters as they grow. Cluster c, from 1 on, is `order[starts[c - 1]:starts[c]]`."""

    width: int
    halo: bool
    status: np.ndarray
    seen: np.ndarray
    """For each vertex, the last cluster whose ball it lay in."""
    held: np.ndarray
    """For each vertex, the last cluster in which it had a lane."""
    ball: np.ndarray
    order: np.ndarray
    starts: np.ndarray


def clusters(
    run: Run, graph: Graph, seeds: np.ndarray, width: int, *, halo: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Order `seeds` in clusters that fit in `width` lanes, with their neighbours if `halo`.

    Gives the order and where each cluster starts in it. Each starts with the first seed that is
    left. A hub that cannot fit is a cluster alone.
    """
    growth = _Growth(
        width=width,
        halo=halo,
        status=np.full(graph.n, _NO, np.uint8),
        seen=np.zeros(graph.n, np.int32),
        held=np.zeros(graph.n, np.int32),
        ball=np.empty(BALL * width, np.int32),
        order=np.empty(len(seeds), np.int32),
        starts=np.zeros(len(seeds) + 1, np.int64),
    )
    growth.status[seeds], count = _WAITING, 0
    for first in range(0, len(seeds), SEEDS):
        run.report("ordering the searches", first, len(seeds))
        count = _grow(graph.lists, growth, seeds[first : first + SEEDS], count)
    return growth.order, growth.starts[: count + 1].copy()


@hot
def _waiting_near(graph: Lists, growth: _Growth, seed: int, cluster: int) -> int:
    """Fill the ball by BFS, then keep only its waiting vertices, nearest first. Count them."""
    ball, seen = growth.ball, growth.seen
    ball[0], seen[seed] = seed, cluster
    head, tail, kept, depth, level_end = 0, 1, 0, 0, 1
    while head < tail:
        if head == level_end:
            depth, level_end = depth + 1, tail
        u = at(ball, head)
        head += 1
        for k in range(at(graph.indptr, u), at(graph.indptr, u + 1)):
            if tail == len(ball) or depth == RADIUS - 1:
                break
            v = at(graph.indices, k)
            if at(seen, v) != cluster:
                put(seen, v, cluster)
                put(ball, tail, v)
                tail += 1
        if at(growth.status, u) == _WAITING:
            put(ball, kept, u)
            kept += 1
    return kept


@inline
def _take_lanes(graph: Lists, growth: _Growth, u: int, cluster: int) -> int:
    """Give lanes to u and to its halo. Count those that are new."""
    new = 1 if at(growth.held, u) != cluster else 0
    put(growth.held, u, cluster)
    for k in range(at(graph.indptr, u), at(graph.indptr, u + growth.halo)):
        new += at(growth.held, at(graph.indices, k)) != cluster
        put(growth.held, at(graph.indices, k), cluster)
    return new


@inline
def _cheapest(graph: Lists, growth: _Growth, near: int, free: int, cluster: int) -> int:
    """Of the `near` in the ball, the one that needs the fewest new lanes. -1 if none fits."""
    pick, least = -1, free + 1
    for i in range(near):
        u = at(growth.ball, i)
        if at(growth.status, u) == _WAITING:
            new, k = 1 if at(growth.held, u) != cluster else 0, at(graph.indptr, u)
            while new < least and k < at(graph.indptr, u + growth.halo):
                new += at(growth.held, at(graph.indices, k)) != cluster
                k += 1
            if new < least:
                pick, least = u, new
                if new == 0 or not growth.halo:
                    break
    return pick


@hot
def _grow(graph: Lists, growth: _Growth, seeds: np.ndarray, count: int) -> int:
    """Add a cluster to the `count` for each seed that still waits. Return the new count."""
    for s in range(len(seeds)):
        if growth.status[seeds[s]] != _WAITING:
            continue
        size, free, pick = growth.starts[count], growth.width, at(seeds, s)
        count += 1
        near = _waiting_near(graph, growth, pick, count)
        while pick >= 0:
            growth.order[size], growth.status[pick] = pick, _TAKEN
            size += 1
            free -= _take_lanes(graph, growth, pick, count)
            pick = _cheapest(graph, growth, near, free, count)
        growth.starts[count] = size
    return count
