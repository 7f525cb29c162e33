"""The shapes of the benchmarks, by name. Each is drawn whole in RAM, and then made simple.

A shape's function takes a rough number of vertices and a random generator, and returns rows of two
ends, among which may be loops and repeats. Recorded answers hold only while a seed gives the same
graph, so the order and the sizes of a function's draws must stay as they are.
"""

from collections.abc import Callable, Iterator

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.generators import networks, spatial
from oocfar.graph.generators.streamed import BATCH_EDGES, Generated, check_range

FEWEST, MOST = 32, 10**9

SHAPES: dict[str, Callable[[int, np.random.Generator], np.ndarray]] = {
    draw.__name__: draw
    for draw in (
        networks.sparse_random,
        networks.dense_random,
        networks.regular,
        networks.power_law,
        networks.rmat,
        networks.rewired_ring,
        networks.communities,
        networks.ratings,
        spatial.hyperbolic_disk,
        networks.ringed_tree,
        networks.three_tree,
        networks.taxonomy,
        spatial.delaunay,
        spatial.geometric_3d,
        spatial.neighbours_8d,
        spatial.sphere,
        spatial.odd_torus,
        spatial.cube,
        spatial.strip,
        networks.chorded_ring,
        networks.dense_core,
    )
}


def shape(name: str, n: int, seed: int = 0) -> Generated:
    """The shape `name` with about `n` vertices. Its edges are sorted, the lesser end first."""
    if name not in SHAPES:
        raise InputError(f"there is no shape {name!r}; choose from {', '.join(SHAPES)}")
    check_range(n, FEWEST, MOST, "the number of vertices of a shape")
    try:
        return _simple(np.ascontiguousarray(SHAPES[name](n, np.random.default_rng(seed)), np.int32))
    except MemoryError:
        raise InputError(f"{name} with {n:,} vertices does not fit in memory") from None
    except ModuleNotFoundError as error:
        raise InputError(f"the shape {name} needs SciPy: pip install scipy") from error


def _simple(edges: np.ndarray) -> Generated:
    """Drop loops and repeats. Each edge becomes a key in its own place, which saves a copy."""
    n, keys = int(edges.max()) + 1, edges.view(np.int64).ravel()
    parts = [slice(first, first + BATCH_EDGES) for first in range(0, len(keys), BATCH_EDGES)]
    for part in parts:
        u, v = edges[part].T.astype(np.int64)
        keys[part] = np.where(u == v, -1, np.minimum(u, v) * n + np.maximum(u, v))
    keys.sort()
    kept = keys >= 0
    kept[1:] &= keys[1:] != keys[:-1]

    def batches() -> Iterator[np.ndarray]:
        for part in parts:
            yield np.column_stack(np.divmod(keys[part][kept[part]], n)).astype(np.int32)

    return Generated(n, int(np.count_nonzero(kept)), batches)
