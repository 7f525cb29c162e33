"""Hill climbing for a lower bound: fix three vertices, take the best fourth, and rotate.

f is the lesser of two differences, and a move of one vertex seldom raises both. Each step
therefore favours one of them by a random, shrinking bias, which lets the climb walk along ridges.
It can still end short of δ, so no engine leans on it.
"""

import functools
from collections.abc import Callable

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.cache import RowCache, fetch
from oocfar.engines.block import Layout
from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import (
    HIGHEST,
    LOWEST,
    at,
    count_bits,
    from_bits,
    lanes,
    largest,
    load,
    lowest_bit,
    maximum,
    select,
    splat,
    to_bits,
)
from oocfar.store.base import Array

CLIMBS = 4


@hot
def _climb(
    pool: np.ndarray, book: np.ndarray, count: int, biases: np.ndarray,
    chances: np.ndarray, quadruples: np.ndarray, values: np.ndarray,
) -> None:  # fmt: skip
    """Each quadruple, with diagonals (0,1) and (2,3), ends as the best that its climb met."""
    side = lanes(pool)
    for i in range(len(quadruples)):
        x, y, v, w = quadruples[i, 0], quadruples[i, 1], quadruples[i, 2], quadruples[i, 3]
        values[i] = -HIGHEST
        for step in range(biases.shape[1]):
            rx, ry, rv = fetch(pool, book, x), fetch(pool, book, y), fetch(pool, book, v)
            by_y = splat(pool, at(pool, rx + v) + biases[i, step])
            by_x = splat(pool, at(pool, ry + v))
            top, vectors = splat(pool, LOWEST), (count + side - 1) // side
            goal, start = top, chances[i, step] % vectors
            for turn in range(2 * vectors):  # Find the top score, then one that has it, by chance.
                if turn == vectors:
                    goal = splat(pool, largest(top))
                c = side * start
                start = 0 if start + 1 == vectors else start + 1
                other = maximum(load(pool, ry + c) + by_y, load(pool, rx + c) + by_x)
                score = load(pool, rv + c) - other
                if c + side > count:
                    inside = from_bits(pool, (1 << (count - c)) - 1)
                    score = select(inside, score, splat(pool, LOWEST))
                top = maximum(top, score)
                ties = to_bits(score >= goal) if turn >= vectors else 0
                if ties:
                    for _ in range((chances[i, step] >> 16) % count_bits(ties)):
                        ties &= ties - 1
                    w = c + lowest_bit(ties)
                    break
            across = max(at(pool, rx + v) + at(pool, ry + w), at(pool, rx + w) + at(pool, ry + v))
            f = at(pool, rx + y) + at(pool, rv + w) - across
            if f >= values[i]:
                values[i] = f
                quadruples[i, 0], quadruples[i, 1], quadruples[i, 2], quadruples[i, 3] = x, y, v, w
            x, y, v, w = v, w, y, x


def climb_rows(
    matrix: Array, starts: np.ndarray, steps: int, bias: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """Climb in a matrix from each of `starts`. Return the values and quadruples, best first."""
    quadruples, values = starts.astype(np.int64), np.empty(len(starts), np.int64)
    fading = np.linspace(bias, -bias / 3, steps).clip(0)
    biases = np.rint(rng.uniform(-1, 1, (len(starts), steps)) * fading).astype(np.int64)
    chances = rng.integers(1 << 32, size=biases.shape)
    cache = RowCache.of(matrix, 0)
    _climb(*cache, len(matrix), biases, chances, quadruples, values)
    cache.check()
    ranking = np.argsort(-values, kind="stable")
    return values[ranking], quadruples[ranking]


def climb_graph(
    graph: Graph, start: np.ndarray, steps: int, bias: int, rng: np.random.Generator,
    offer: Callable[[int, np.ndarray], object], step: Callable[[], object],
) -> None:  # fmt: skip
    """Climb among all vertices of a component, at one plain BFS a step, until it gains no more."""
    held = [(int(u), bfs(graph, u, step)) for u in start[:3]]
    best, idle = -graph.n, 0
    for fading in np.linspace(bias, -bias, steps).clip(0):
        (x, rx), (y, ry), (v, rv) = held
        score = ry + (int(rx[v]) + round(rng.uniform(-1, 1) * fading))
        np.maximum(score, rx + ry[v], out=score)
        score -= rv
        score[rv < 0] = np.iinfo(score.dtype).max
        w = int(rng.choice(np.flatnonzero(score == score.min())))
        f = int(rx[y]) + int(rv[w]) - max(int(rx[v]) + int(ry[w]), int(rx[w]) + int(ry[v]))
        offer(f, np.array([x, y, v, w]))
        step()
        best, idle = max(best, f), 0 if f > best else idle + 1
        if idle >= 4 and not fading:
            return
        held = [held[2], (w, bfs(graph, w, step)), held[1]]


def warm_up(path: str, layout: Layout) -> None:
    """Climb from a few random quadruples. A climb that a stop cuts short is not begun again."""
    run, graph = layout.run, layout.graph
    step, bias = functools.partial(run.step, "climbing"), layout.shared.diameter // 8
    for turn in range(run.notes.get(f"{path}/climbs", 0), CLIMBS):
        run.notes[f"{path}/climbs"], rng = turn + 1, np.random.default_rng(turn)
        climb_graph(graph, rng.integers(graph.n, size=4), 16, bias, rng, layout.offer, step)
