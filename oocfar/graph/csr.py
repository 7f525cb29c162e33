"""The one internal form of a graph."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocfar.runtime.jit import hot, inline
from oocfar.store.base import Array

WINDOW_ENTRIES = 1 << 22
"""A window is the part of a spilled graph's `indices` that is in RAM at one time."""
JUMP_ENTRIES = 1 << 19
"""The most that a jump within a mapped file adds to the resident size: Linux maps up to 2 MB."""


class Lists(NamedTuple):
    """A graph as kernels take it. A kernel returns once its `reading_cost` has passed `window`."""

    indptr: np.ndarray
    indices: np.ndarray
    window: int
    jump: int


@inline
def reading_cost(graph: Lists, previous: int, start: int, stop: int) -> int:
    """The entries that reading `indices[start:stop]` brings into RAM, after one to `previous`."""
    return stop - start + min(abs(start - previous), graph.jump)


@dataclass(frozen=True)
class Graph:
    """A simple undirected graph: v's neighbours are `indices[indptr[v]:indptr[v + 1]]`, sorted.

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

    @functools.cached_property
    def lists(self) -> Lists:
        if self.spilled is None:
            return Lists(self.indptr, self.indices, 4 * WINDOW_ENTRIES, 0)
        jump = JUMP_ENTRIES if len(self.indices) > WINDOW_ENTRIES else 0
        return Lists(self.indptr, self.indices, WINDOW_ENTRIES, jump)

    def release(self) -> None:
        """Let go of the pages of a spilled graph that have been read."""
        if self.spilled is not None:
            self.spilled.release()

    def windows(self) -> Iterator[tuple[int, int]]:
        """Yield ranges of vertices in order. A range's pages are released when it is left."""
        if self.spilled is None:
            yield 0, self.n
        else:
            yield from self.ranges()

    def ranges(self) -> Iterator[tuple[int, int]]:
        """Like `windows`, but cuts a graph in RAM too, for a scan that must stay interruptible."""
        start = 0
        while start < self.n:
            end = self.indptr[start] + WINDOW_ENTRIES
            stop = max(start + 1, int(np.searchsorted(self.indptr, end, side="right")) - 1)
            try:
                yield start, stop
            finally:
                self.release()
            start = stop


def offsets(counts: np.ndarray | list[int]) -> np.ndarray:
    """Where each of several lists starts when they are laid end to end, and where all end."""
    starts = np.zeros(len(counts) + 1, np.int64)
    starts[1:] = counts
    return np.cumsum(starts, out=starts)


@hot
def _count_kept(
    indptr: np.ndarray,
    indices: np.ndarray,
    vertices: np.ndarray,
    rank: np.ndarray,
    degrees: np.ndarray,
) -> None:
    for i in range(len(vertices)):
        u = vertices[i]
        degree = 0
        for k in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            degree += rank[np.uint32(indices[k])] >= 0
        degrees[i] = degree


@hot
def transpose(
    indptr: np.ndarray,
    indices: np.ndarray,
    vertices: np.ndarray,
    rank: np.ndarray,
    cursors: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add each i in turn to the lists of vertices[i]'s neighbours, which so come out sorted."""
    for i in range(len(vertices)):
        u = vertices[i]
        for k in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            v = rank[np.uint32(indices[k])]
            if v >= 0:
                out[np.uint64(cursors[np.uint32(v)])] = i
                cursors[np.uint32(v)] += 1


def induced(graph: Graph, vertices: np.ndarray) -> Graph:
    """The subgraph of a graph in RAM on distinct `vertices`. Its vertex i is vertices[i]."""
    vertices = np.require(vertices, np.int32, ["C", "W"])
    rank = np.full(graph.n, -1, np.int32)
    rank[vertices] = np.arange(len(vertices), dtype=np.int32)
    if len(vertices) == graph.n:
        degrees = np.diff(graph.indptr)[vertices]
    else:
        degrees = np.empty(len(vertices), np.int64)
        _count_kept(graph.indptr, graph.indices, vertices, rank, degrees)
    indptr = offsets(degrees)
    indices = np.empty(indptr[-1], np.int32)
    transpose(graph.indptr, graph.indices, vertices, rank, indptr[:-1].copy(), indices)
    return Graph(indptr, indices)
