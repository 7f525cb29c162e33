"""One interface to the batched searches, and the choice between them."""

from typing import Protocol

import numpy as np

from oocfar.distances.lanes import Lanes
from oocfar.distances.planes import Planes
from oocfar.graph.csr import Graph

SHORT = 60
"""The largest bound on the diameter for which a graph counts as short."""


class Searcher(Protocol):
    """One thread's buffers for searching a connected graph, in RAM, from a batch of sources.

    `diameter` is any upper bound on it. Lane i stands for the i-th source of the last batch.
    """

    width: int
    """The most sources in a batch: a multiple of 64."""

    def __init__(self, graph: Graph, diameter: int) -> None: ...

    @staticmethod
    def memory(graph: Graph, diameter: int) -> int:
        """The bytes that one searcher may touch."""

    def search(self, sources: np.ndarray) -> None: ...

    def far(self, floor: int, first: int = 0) -> np.ndarray:
        """An (n, width / 64) int64 array, valid until the next call.

        Bit i of row u is set if u is at distance `floor` or more, and at least 1, from source i,
        and no neighbour of u is farther from it. The rows before `first` may be left zero.
        """

    def rows(self, columns: np.ndarray, out: np.ndarray) -> None:
        """Set `out[i, j]` to the distance from source i to `columns[j]`.

        `out` is contiguous and signed, with a row for each source. Its rows are `padded`, and the
        padding may be overwritten with distances.
        """


def searcher_type(diameter: int) -> type[Searcher]:
    return Planes if diameter <= SHORT else Lanes


def padded(columns: int) -> int:
    """The length of a row with that many columns: whole cache lines, whatever its type."""
    return -(-columns // 64) * 64
