"""Edges on their way from a reader to the graph builder."""

from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oocfar.graph.labels import Labels

MAX_VERTICES = 2**31 - 2


class Summary(NamedTuple):
    """What a reader knows once it has seen every edge."""

    labels: Labels
    description: str
    dropped: Sequence[str] = ()
    doubts: Sequence[str] = ()
    """Why the input may mean something else than was read. Each is worth a warning."""


Reading = Generator[np.ndarray, None, Summary]
"""A reader at work: it yields (k, 2) arrays of vertex ids, and returns its summary."""


class EdgeStream:
    """Iterate once for C-ordered (k, 2) int32 blocks of dense vertex ids, which are yours to keep.

    Loops and repeated edges may occur. The attributes are set once the last block is taken.
    """

    vertices: int
    labels: Labels
    dropped: list[str]
    doubts: list[str]
    description: str

    def __init__(self, reading: Reading) -> None:
        self._reading = self._summarised(reading)

    def __iter__(self) -> Iterator[np.ndarray]:
        for block in self._reading:
            if len(block):
                yield np.ascontiguousarray(block, np.int32)

    def _summarised(self, reading: Reading) -> Iterator[np.ndarray]:
        self.labels, self.description, dropped, doubts = yield from reading
        self.vertices = len(self.labels)
        self.dropped, self.doubts = list(dropped), list(doubts)
