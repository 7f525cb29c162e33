"""Seeded graphs, made a batch of edges at a time so that their size does not matter."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.build import from_edges
from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot, inline

BATCH_EDGES = 1 << 18
MOST_VERTICES = 2**31 - 1
_HYPERGEOMETRIC_LIMIT = 10**9


@dataclass(frozen=True)
class Generated:
    """A simple graph of `m` edges on the vertices 0 to n - 1. `batches()` yields them as (k, 2)."""

    n: int
    m: int
    batches: Callable[[], Iterator[np.ndarray]]

    def edges(self) -> np.ndarray:
        return np.concatenate([np.empty((0, 2), np.int32), *self.batches()])

    def graph(self) -> Graph:
        return from_edges(self.n, self.edges())


def check_range(value: float, least: int, most: int, what: str) -> None:
    if not least <= value <= most:
        raise InputError(f"{what} must be between {least:,} and {most:,}, not {value}")


def _sample(total: int, count: int, seed: int) -> Iterator[np.ndarray]:
    """`count` distinct numbers below `total`, drawn evenly, in rising order.

    The range is cut into segments, and each is first dealt its share of what is left to draw.
    """
    rng = np.random.default_rng(seed)
    start = 0
    while count:
        left = total - start
        size = min(left, BATCH_EDGES * left // count)
        if left < _HYPERGEOMETRIC_LIMIT:
            share = int(rng.hypergeometric(size, left - size, count))
        else:  # numpy's limit. This far out, the binomial hardly differs.
            share = min(max(int(rng.binomial(count, size / left)), count - left + size), size)
        if share == size:
            yield np.arange(start, start + size)
        else:
            yield start + np.sort(rng.choice(size, share, replace=False, shuffle=False))
        start, count = start + size, count - share


def _numbered(
    n: int, total: int, m: int, seed: int, ends: Callable[[np.ndarray], tuple[np.ndarray, ...]]
) -> Generated:
    """The graph of `m` out of `total` possible edges, whose `ends` follow from their numbers."""

    def batches() -> Iterator[np.ndarray]:
        for numbers in _sample(total, m, seed):
            yield np.stack(ends(numbers), axis=1).astype(np.int32)

    return Generated(n, m, batches)


def path(n: int) -> Generated:
    check_range(n, 1, MOST_VERTICES, "the number of vertices")
    return _numbered(n, n - 1, n - 1, 0, lambda i: (i, i + 1))


def cycle(n: int) -> Generated:
    check_range(n, 3, MOST_VERTICES, "the number of vertices of a cycle")
    return _numbered(n, n, n, 0, lambda i: (i, (i + 1) % n))


def grid(rows: int, columns: int, removed: float = 0.0, seed: int = 0) -> Generated:
    """A grid, numbered row by row, less the share `removed` of its edges."""
    check_range(rows, 1, MOST_VERTICES, "the number of rows")
    check_range(columns, 1, MOST_VERTICES // rows, "the number of columns")
    check_range(removed, 0, 1, "the share of edges to remove")
    total = 2 * rows * columns - rows - columns

    def ends(numbers: np.ndarray) -> tuple[np.ndarray, ...]:
        row, place = np.divmod(numbers, 2 * columns - 1)
        down = place >= columns - 1
        u = row * columns + place - down * (columns - 1)
        return u, u + np.where(down, columns, 1)

    return _numbered(rows * columns, total, total - round(removed * total), seed, ends)


def random(n: int, m: int, seed: int = 0) -> Generated:
    """Erdős and Rényi's G(n, m): `m` distinct edges, all equally likely."""
    check_range(n, 1, MOST_VERTICES, "the number of vertices")
    check_range(m, 0, math.comb(n, 2), f"the number of edges on {n:,} vertices")

    def ends(numbers: np.ndarray) -> tuple[np.ndarray, ...]:
        v = (np.sqrt(2.0 * numbers + 0.25) + 0.5).astype(np.int64)
        v -= v * (v - 1) // 2 > numbers  # The root may be off by one, either way.
        v += v * (v + 1) // 2 <= numbers
        return numbers - v * (v - 1) // 2, v

    return _numbered(n, math.comb(n, 2), m, seed, ends)


@inline
def _mix(x: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)


@hot
def _attach(first: int, links: int, salt: np.uint64, out: np.ndarray) -> None:
    """Give each vertex from `first` on `links` distinct earlier neighbours, by their degree.

    A neighbour is a random end of an earlier edge. The draw is a hash of the edge's number, so an
    earlier edge is drawn again when it is needed, and none is stored.
    """
    for i in range(len(out)):
        out[i, 0] = first + i // links
        attempt, repeated = salt, True
        while repeated:
            edge = first * links + i
            v, key = edge // links, attempt
            while v > links:
                draw = _mix(_mix(np.uint64(edge)) + key) % np.uint64(2 * links * v)
                end = int(np.int64(draw))
                edge, key = end >> 1, salt
                v = edge // links
                if end & 1:
                    break
            out[i, 1] = v
            attempt += np.uint64(1)
            repeated = False
            for j in range(i - i % links, i):
                repeated |= out[j, 1] == v


def preferential(n: int, links: int, seed: int = 0) -> Generated:
    """A small world with hubs: a clique grows by vertices that each bring `links` edges.

    Barabási and Albert's model, drawn as in Sanders and Schulz, "Scalable generation of scale-free
    graphs", IPL 116(7), 2016, but with loops and repeated edges drawn again.
    """
    check_range(n, 2, MOST_VERTICES, "the number of vertices")
    check_range(links, 1, n - 1, "the number of edges that a vertex brings")
    clique = random(links + 1, math.comb(links + 1, 2))
    salt = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    stride = max(1, BATCH_EDGES // links)

    def batches() -> Iterator[np.ndarray]:
        yield from clique.batches()
        for first in range(links + 1, n, stride):
            batch = np.empty((min(stride, n - first) * links, 2), np.int32)
            _attach(first, links, salt, batch)
            yield batch

    return Generated(n, clique.m + links * (n - links - 1), batches)
