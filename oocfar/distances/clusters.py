"""Chosen sources, cut into batches that lie close together however thinly they are spread."""

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.runtime.simd import at, put

BALL = 4
"""A cluster is picked from a ball around its seed, of this many times the searcher's width."""
RADIUS = 120
"""No source or neighbour is farther from its cluster's seed, so that a lane takes one byte."""
SEEDS = 1 << 13

_NO, _WAITING, _TAKEN = range(3)


def clusters(
    run: Run, graph: Graph, seeds: np.ndarray, width: int, *, halo: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Order `seeds` in clusters that fit in `width` lanes, with their neighbours if `halo`.

    Gives the order and where each cluster starts in it. Each starts with the first seed that is
    left. A hub that cannot fit is a cluster alone.
    """
    status = np.full(graph.n, _NO, np.uint8)
    status[seeds] = _WAITING
    seen, held = np.zeros((2, graph.n), np.int32)
    order, starts = np.empty(len(seeds), np.int32), np.zeros(len(seeds) + 1, np.int64)
    ball, count = np.empty(BALL * width, np.int32), 0
    for first in range(0, len(seeds), SEEDS):
        run.report("ordering the searches", first, len(seeds))
        count = _gather(
            graph.indptr, graph.indices, seeds[first : first + SEEDS], width, halo, status, seen,
            held, ball, order, starts, count,
        )  # fmt: skip
    return order, starts[: count + 1].copy()


@hot
def _waiting_near(
    indptr: np.ndarray, indices: np.ndarray, seed: int, stamp: int, status: np.ndarray,
    seen: np.ndarray, ball: np.ndarray,
) -> int:  # fmt: skip
    """Fill `ball` by BFS, then keep only its waiting vertices, nearest first. Count them."""
    ball[0], seen[seed] = seed, stamp
    head, tail, kept, depth, level_end = 0, 1, 0, 0, 1
    while head < tail:
        if head == level_end:
            depth, level_end = depth + 1, tail
        u = at(ball, head)
        head += 1
        for k in range(at(indptr, u), at(indptr, u + 1)):
            if tail == len(ball) or depth == RADIUS - 1:
                break
            v = at(indices, k)
            if at(seen, v) != stamp:
                put(seen, v, stamp)
                put(ball, tail, v)
                tail += 1
        if at(status, u) == _WAITING:
            put(ball, kept, u)
            kept += 1
    return kept


@hot
def _gather(
    indptr: np.ndarray, indices: np.ndarray, seeds: np.ndarray, width: int, halo: bool,
    status: np.ndarray, seen: np.ndarray, held: np.ndarray, ball: np.ndarray, order: np.ndarray,
    starts: np.ndarray, count: int,
) -> int:  # fmt: skip
    """Grow each cluster by the vertex that needs the fewest new lanes. `held` marks the lanes."""
    for s in range(len(seeds)):
        if status[seeds[s]] != _WAITING:
            continue
        size, free, pick = starts[count], width, at(seeds, s)
        count += 1
        near = _waiting_near(indptr, indices, pick, count, status, seen, ball)
        while pick >= 0:
            order[size], status[pick] = pick, _TAKEN
            size += 1
            free -= at(held, pick) != count
            put(held, pick, count)
            for k in range(at(indptr, pick), at(indptr, pick + halo)):
                free -= at(held, at(indices, k)) != count
                put(held, at(indices, k), count)
            pick, least = -1, free + 1
            for i in range(near):
                u = at(ball, i)
                if at(status, u) == _WAITING:
                    new, k = np.int64(at(held, u) != count), at(indptr, u)
                    while new < least and k < at(indptr, u + halo):
                        new += at(held, at(indices, k)) != count
                        k += 1
                    if new < least:
                        pick, least = u, new
                        if new == 0 or not halo:
                            break
        starts[count] = size
    return count
