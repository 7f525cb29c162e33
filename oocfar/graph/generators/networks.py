"""Shapes without coordinates: random networks, rings, and graphs that grow like trees."""

import numpy as np
from numpy.random import Generator

_RMAT_BATCH = 10**6


def sparse_random(n: int, rng: Generator) -> np.ndarray:
    return rng.integers(n, size=(2 * n, 2))


def dense_random(n: int, rng: Generator) -> np.ndarray:
    return rng.integers(n, size=(10 * n, 2))


def regular(n: int, rng: Generator) -> np.ndarray:
    """Three half-edges for each vertex, paired at random. With an odd n, one is left over."""
    halves = rng.permutation(3 * n) // 3
    return halves[: 3 * n // 2 * 2].reshape(-1, 2)


def _favouring_the_first(
    count: int, offset: float, exponent: float, size: int, rng: Generator
) -> np.ndarray:
    """`size` numbers below `count`, where i has the weight (i + offset) ** -exponent."""
    weights = (np.arange(count) + offset) ** -exponent
    return rng.choice(count, size, p=weights / weights.sum())


def power_law(n: int, rng: Generator) -> np.ndarray:
    """Chung and Lu's model, with degrees that follow a power law of exponent 2.2."""
    return _favouring_the_first(n, 3.0, 1 / 1.2, 10 * n, rng).reshape(-1, 2)


def _fill_rmat(edges: np.ndarray, bits: int, rng: Generator) -> None:
    """Draw each edge bit by bit, as a quarter of the adjacency matrix: 57, 19, 19 or 5%."""
    for batch in np.array_split(edges, len(edges) // _RMAT_BATCH + 1):
        rows, columns = np.zeros((2, len(batch)), np.int32)
        for _ in range(bits):
            chance = rng.random(len(batch), np.float32)
            lower = chance > 0.76
            rows = rows << 1 | lower
            columns = columns << 1 | (chance > 0.57) ^ lower ^ (chance > 0.95)
        batch[:, 0], batch[:, 1] = rows, columns


def rmat(n: int, rng: Generator) -> np.ndarray:
    """The recursive matrix model of Chakrabarti, Zhan and Faloutsos, on the next power of two."""
    edges = np.empty((16 * n, 2), np.int32)
    _fill_rmat(edges, (n - 1).bit_length(), rng)
    return edges


def dense_core(n: int, rng: Generator) -> np.ndarray:
    """A recursive matrix of 200n edges, with a sparse fringe that is tied to it here and there."""
    bits, outside = (n - 1).bit_length(), n // 10
    edges = np.empty((200 * n + n // 20 + outside, 2), np.int32)
    core, ties, fringe = np.split(edges, [200 * n, len(edges) - outside])
    _fill_rmat(core, bits, rng)
    ties[:, 0] = 2**bits + rng.integers(outside, size=len(ties))
    ties[:, 1] = core[rng.integers(len(core), size=len(ties)), 0]
    fringe[:] = 2**bits + rng.integers(outside, size=fringe.shape)
    return edges


def _around(n: int, steps: int) -> np.ndarray:
    """Join each vertex of a ring to the one that many steps on."""
    return np.column_stack([np.arange(n), np.roll(np.arange(n), -steps)])


def rewired_ring(n: int, rng: Generator) -> np.ndarray:
    """Watts and Strogatz's small world: six neighbours on a ring, and 5% of the edges moved."""
    edges = np.concatenate([_around(n, steps) for steps in range(1, 4)])
    rewired = np.flatnonzero(rng.random(3 * n) < 0.05)
    edges[rewired, 1] = rng.integers(n, size=len(rewired))
    return edges


def chorded_ring(n: int, rng: Generator) -> np.ndarray:
    """A ring on which 30% of the vertices also reach two steps on."""
    return np.concatenate([_around(n, 1), _around(n, 2)[rng.random(n) < 0.3]])


def communities(n: int, rng: Generator) -> np.ndarray:
    """Random edges within groups of 200 vertices. One edge in ten may go anywhere."""
    group, m = 200, 5 * n
    tails = rng.integers(n, size=m)
    heads = (tails - tails % group + rng.integers(group, size=m)).clip(max=n - 1)
    leaves = rng.random(m) < 0.1
    heads[leaves] = rng.integers(n, size=m)[leaves]
    return np.column_stack([tails, heads])


def ratings(n: int, rng: Generator) -> np.ndarray:
    """A bipartite graph. A tenth of the vertices are items, and each other rates 3 to 500."""
    items = n // 10
    counts = (rng.zipf(1.8, n - items) + 2).clip(max=500)
    rated = _favouring_the_first(items, 10.0, 1, counts.sum(), rng)
    return np.column_stack([np.arange(items, n).repeat(counts), rated])


def ringed_tree(n: int, rng: Generator) -> np.ndarray:
    """A full binary tree, numbered as a heap from 1, with a ring through each level."""
    levels = n.bit_length()
    if n <= 1.4 * 2 ** (levels - 1):
        levels -= 1
    children = np.arange(2, 2**levels)
    rings = [2**level + _around(2**level, 1) for level in range(1, levels)]
    return np.concatenate([np.column_stack([children, children >> 1]), *rings])


def three_tree(n: int, rng: Generator) -> np.ndarray:
    """A random Apollonian network: each new vertex splits a random triangle into three."""
    triangles = [(0, 1, 2)]
    edges = [(0, 1), (1, 2), (2, 0)]
    for new, chosen in enumerate(rng.integers(2 * np.arange(n - 3) + 1).tolist(), 3):
        a, b, c = triangles[chosen]
        edges += (a, new), (b, new), (c, new)
        triangles[chosen] = a, b, new
        triangles += (a, c, new), (b, c, new)
    return np.array(edges)


def taxonomy(n: int, rng: Generator) -> np.ndarray:
    """A random tree that favours early parents, in which about a tenth have a second parent."""
    children = np.arange(1, n)
    parents = (children * rng.random(n - 1) ** 1.5).astype(np.int64)
    adopted = 1 + rng.integers(n - 1, size=n // 10)
    return np.column_stack([np.r_[children, adopted], np.r_[parents, rng.integers(adopted)]])
