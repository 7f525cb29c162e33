"""The value of one quadruple, by plain BFS and the definition, independent of every engine."""

import itertools
from collections.abc import Callable, Sequence

from oocfar.distances.bfs import bfs
from oocfar.graph.csr import Graph

SIDES = list(itertools.combinations(range(4), 2))
"""The order of the six distances. Sides i and 5 - i have no end in common."""


def six_distances(
    graph: Graph, quadruple: Sequence[int], step: Callable[[], object] = lambda: None
) -> list[int]:
    """The distances along `SIDES`, negative between components."""
    rows = [bfs(graph, source, step)[list(quadruple)] for source in quadruple[:3]]
    return [int(rows[i][j]) for i, j in SIDES]


def three_sums(distances: Sequence[float]) -> list[float]:
    """The sums of opposite sides."""
    return [distances[i] + distances[5 - i] for i in range(3)]


def delta_of(distances: Sequence[float]) -> float:
    """Half the difference between the two largest sums."""
    _, middle, largest = sorted(three_sums(distances))
    return (largest - middle) / 2
