"""The one internal form of a graph."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oocfar.store.base import Array

WINDOW_ENTRIES = 1 << 22


@dataclass(frozen=True)
class Graph:
    """A simple undirected graph: v's neighbours are `indices[indptr[v]:indptr[v + 1]]`.

    `indptr` is int64 and in RAM. `indices` is int32, and holds each edge both ways. If the budget
    cannot hold it, it is a map of `spilled`, and must be scanned through `windows`.
    """

    indptr: np.ndarray
    indices: np.ndarray
    spilled: Array | None = None

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @property
    def m(self) -> int:
        return len(self.indices) // 2

    @property
    def nbytes(self) -> int:
        return self.indptr.nbytes + self.indices.nbytes

    def windows(self) -> Iterator[tuple[int, int]]:
        """Yield ranges of vertices in order. A range's pages are released when it is left."""
        if self.spilled is None:
            yield 0, self.n
            return
        start = 0
        while start < self.n:
            end = self.indptr[start] + WINDOW_ENTRIES
            stop = max(start + 1, int(np.searchsorted(self.indptr, end, side="right")) - 1)
            try:
                yield start, stop
            finally:
                self.spilled.release()
            start = stop
