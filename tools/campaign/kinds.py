"""The campaign's graphs. A seed decides the kind, the size and the graph.

Each kind takes a rough number of vertices and gives edges, among which may be loops and repeats.
Most make one large block, because a block of under 128 vertices never reaches an engine.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tests.engines import planting
from tools.campaign.reference import adjacency, distances

FEWEST, MOST = 128, 2000
TAIL = 3.5
"""The share of graphs with over t vertices falls as t to this power."""


class Sample(NamedTuple):
    """A connected graph on the vertices 0 to n - 1."""

    kind: str
    n: int
    edges: np.ndarray


def _pairs(first: np.ndarray | int, second: np.ndarray | int) -> np.ndarray:
    return np.column_stack(np.broadcast_arrays(first, second))


def _ring(n: int, chords: int, rng: Generator) -> np.ndarray:
    v = np.arange(n)
    return np.vstack([_pairs(v, (v + 1) % n), rng.integers(n, size=(chords, 2))])


def _subdivide(edges: np.ndarray, extra: int, first: int, rng: Generator) -> np.ndarray:
    """Spread `extra` new vertices, numbered from `first`, evenly or unevenly over the edges."""
    shares = rng.dirichlet(np.full(len(edges), rng.choice([0.5, 2, 50])))
    lengths = rng.multinomial(extra, shares) + 1
    stops = lengths.cumsum()
    heads = first + np.arange(stops[-1]) - np.repeat(np.arange(len(edges)), lengths)
    tails = heads - 1
    tails[stops - lengths], heads[stops - 1] = edges.T
    return _pairs(tails, heads)


def _sparse_block(n: int, branches: int, rng: Generator) -> np.ndarray:
    skeleton = _ring(branches, int(rng.integers(1, branches + 2)), rng)
    return _subdivide(skeleton, n - branches, branches, rng)


def _lattice(sides: list[int], wrapped: int = 0) -> np.ndarray:
    """A grid whose first `wrapped` axes close up."""
    ids, parts = np.arange(np.prod(sides)).reshape(sides), []
    for axis in range(len(sides)):
        lines = np.moveaxis(ids, axis, 0)
        parts.append(_pairs(lines[:-1].ravel(), lines[1:].ravel()))
        if axis < wrapped:
            parts.append(_pairs(lines[-1].ravel(), lines[0].ravel()))
    return np.vstack(parts)


def _thinned(edges: np.ndarray, most: float, rng: Generator) -> np.ndarray:
    return edges[rng.random(len(edges)) >= most * rng.choice([0, 0.1, 0.5, 1])]


def subdivided(n: int, rng: Generator) -> np.ndarray:
    return _sparse_block(n, int(rng.integers(4, n // 4)), rng)


def theta(n: int, rng: Generator) -> np.ndarray:
    """Several paths between two poles, and perhaps a chord or two."""
    paths = _subdivide(np.array([[0, 1]] * int(rng.integers(3, 12))), n - 2, 2, rng)
    return np.vstack([paths, rng.integers(n, size=(rng.integers(3), 2))])


def ring_with_chords(n: int, rng: Generator) -> np.ndarray:
    """A ring with some shortcuts of a few steps, and up to three of any length."""
    v = rng.integers(n, size=rng.integers(n // 3))
    shortcuts = _pairs(v, (v + rng.integers(2, rng.integers(3, 8), len(v))) % n)
    return np.vstack([_ring(n, int(rng.integers(4)), rng), shortcuts])


def tendrils(n: int, rng: Generator) -> np.ndarray:
    """Long paths that leave a dense core and return to it."""
    core = int(n * rng.uniform(0.2, 0.9))
    ends = rng.integers(core, size=(rng.integers(1, 9), 2))
    paths = _subdivide(ends, n - core, core, rng)
    return np.vstack([_ring(core, core * int(rng.integers(1, 5)), rng), paths])


def fans(n: int, rng: Generator) -> np.ndarray:
    """A small sparse block with large fans on its edges, which pull the centre off the middle."""
    size = int(rng.integers(16, 70))
    parts = [_sparse_block(size, int(rng.integers(4, 12)), rng)]
    for rim in np.array_split(np.arange(size, n), rng.integers(1, 3)):
        hub, beside = rng.permutation(parts[0][rng.integers(len(parts[0]))])
        parts += [_pairs(hub, rim), _pairs(rim, np.append(beside, rim[:-1]))]
    return np.vstack(parts)


def twins(n: int, rng: Generator) -> np.ndarray:
    """A sparse block with many copies of some vertices. The copies of one may be adjacent."""
    size = int(rng.integers(n // 6, 3 * n // 4))
    edges = _sparse_block(size, int(rng.integers(4, size // 2)), rng)
    joined = np.diag(rng.random(size) < 0.3)
    joined[edges[:, 0], edges[:, 1]] = joined[edges[:, 1], edges[:, 0]] = True
    copied = rng.integers(size, size=rng.integers(size // 4, size))
    original = np.append(np.arange(size), rng.choice(copied, n - size))
    return np.argwhere(np.triu(joined[original][:, original], 1))


def near_chordal(n: int, rng: Generator) -> np.ndarray:
    """A 2-tree or a 3-tree, bushy or thin, with a few edges taken out or put in.

    Its many long pairs cost the reference n⁴ steps. So it stays small, and smaller if bushy.
    """
    n, k = min(n, 400), int(rng.integers(2, 4))
    window = k + int(rng.choice([0, 1, 4, 40] if n < 200 else [0]))
    cliques, edges = [list(range(k))], list(itertools.combinations(range(k), 2))
    for v, draw in enumerate(rng.random(n - k).tolist(), k):
        clique = cliques[-1 - int(draw * min(window, len(cliques)))]
        edges += [(u, v) for u in clique]
        cliques += [[*clique[:i], v, *clique[i + 1 :]] for i in range(k)]
    kept = rng.permutation(edges)[rng.integers(8) :]
    return np.vstack([kept, rng.integers(n, size=(rng.integers(3), 2))])


def clique_sums(n: int, rng: Generator) -> np.ndarray:
    """Rings with chords, each glued to the rest along an edge, or now and then at a vertex."""
    largest = int(rng.integers(8, 50))
    edges, count = _ring(largest, 1, rng), largest
    while count < n:
        size, shared = int(rng.integers(4, largest)), 1 if rng.random() < 0.03 else 2
        ids = np.append(edges[rng.integers(len(edges)), :shared], count + np.arange(size - shared))
        edges = np.vstack([edges, ids[_ring(size, int(rng.integers(3)), rng)]])
        count += size - shared
    return edges


def grid_2d(n: int, rng: Generator) -> np.ndarray:
    """A thinned grid, in which some squares may have a diagonal."""
    rows = int(rng.integers(5, n**0.5 + 1))
    columns = n // rows + 1
    corners = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].ravel()
    corners = corners[rng.random(len(corners)) < rng.choice([0, 0.02, 0.5])]
    edges = np.vstack([_lattice([rows, columns]), _pairs(corners, corners + columns + 1)])
    return _thinned(edges, 0.25, rng)


def grid_3d(n: int, rng: Generator) -> np.ndarray:
    a, b = rng.integers(2, n ** (1 / 3) + 2, 2).tolist()
    return _thinned(_lattice([a, b, n // (a * b) + 1]), 0.4, rng)


def strip(n: int, rng: Generator) -> np.ndarray:
    """A narrow grid that lacks some rungs, and has a few diagonals."""
    width = int(rng.integers(2, 5))
    edges = _lattice([n // width + 1, width])
    rung = edges[:, 1] - edges[:, 0] == 1
    diagonals = edges[rung & (rng.random(len(edges)) < rng.choice([0, 0.1]))] + [0, width]
    return np.vstack([edges[~rung], _thinned(edges[rung], 0.8, rng), diagonals])


def torus(n: int, rng: Generator) -> np.ndarray:
    """A torus or a tube."""
    rows = int(rng.integers(2, n // 3) if rng.random() < 0.5 else rng.integers(3, n**0.5 + 1))
    return _thinned(_lattice([rows, n // rows + 1], int(rng.integers(1, 3))), 0.15, rng)


def ringed_tree(n: int, rng: Generator) -> np.ndarray:
    """Rings that grow by a fixed factor, each vertex joined to the one below it.

    A large one grows slowly, because the reference tries every two pairs of the outer ring.
    """
    growth, size, first, parts = 1 + rng.uniform(20, 160) / n, 3, 0, [_ring(3, 0, rng)]
    while first + size < n:
        following = int(np.ceil(size * growth))
        v = np.arange(following)
        parts += [_pairs(first + size + v, first + v * size // following)]
        first, size = first + size, following
        parts += [first + _ring(size, 0, rng)]
    edges = np.vstack(parts)
    return _thinned(edges[edges.max(axis=1) < n], 0.15, rng)


def small_world(n: int, rng: Generator) -> np.ndarray:
    """A ring with random chords, whose ends may favour a few hubs."""
    ends = n * rng.random((int(n * rng.uniform(0.1, 1.2)), 2)) ** [1, rng.choice([1, 3])]
    return np.vstack([_ring(n, 0, rng), rng.permutation(n)[ends.astype(int)]])


def geometric(n: int, rng: Generator) -> np.ndarray:
    """Points of a rectangle or an annulus, joined if they are close."""
    x, y, stretch = rng.random(n), rng.random(n), rng.choice([1, 4, 16])
    points = stretch * x + 1j * y
    if stretch > 1 and rng.random() < 0.5:
        points = (stretch / (2 * np.pi) + y - 0.5) * np.exp(2j * np.pi * x)
    reach = rng.uniform(1.7, 2.1) * (stretch / n) ** 0.5
    return np.argwhere(np.triu(np.abs(points[:, None] - points) < reach, 1))


def planted(n: int, rng: Generator) -> np.ndarray:
    """One best quadruple with some padding. Its size follows from its shape."""
    f, place = int(rng.integers(7, max(9, n**0.5 - 3))), planting.PLACES[rng.integers(4)]
    pulls, stretch = rng.integers(f // 2, size=4).tolist(), int(rng.choice([0, 0, 2, 5]))
    return planting.planted(f, pulls, place, stretch, padding=n // 2).edges


KINDS: list[Callable[[int, Generator], np.ndarray]] = [
    subdivided,
    theta,
    ring_with_chords,
    tendrils,
    fans,
    twins,
    near_chordal,
    clique_sums,
    grid_2d,
    grid_3d,
    strip,
    torus,
    ringed_tree,
    small_world,
    geometric,
    planted,
]


def sample(seed: int) -> Sample:
    """The component of a busiest vertex, shuffled, and drawn again until its size is in range."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    while True:
        size = int((FEWEST + 8) * (1 + rng.pareto(TAIL)))
        if size > MOST:
            continue
        edges = kind(size, rng).astype(np.int32, order="C")
        degrees = np.bincount(edges.ravel())
        inside = distances(*adjacency(len(degrees), edges), degrees.argmax(keepdims=True))[0] >= 0
        if FEWEST <= (n := int(inside.sum())) <= MOST:
            number = np.empty(len(inside), np.int32)
            number[inside] = rng.permutation(n)
            return Sample(kind.__name__, n, number[edges[inside[edges[:, 0]]]])
