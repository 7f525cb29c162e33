"""BFS from 64 or 256 nearby sources at once, for graphs of large diameter.

One plain BFS from a source in the middle of the batch ranks the vertices and gives their `base`
distance. A vertex's label has one lane a source, and holds the distance less the base. That is at
most the batch's radius in size, so a close batch fits in one byte a lane.

Labels are made in order of rank from those of earlier neighbours. Where a source's paths run
against that order, the earlier labels are corrected at once, lowest rank first.
"""

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import (
    at,
    lanes,
    load,
    lowest_bit,
    minimum,
    nonzero,
    put,
    splat,
    store,
    to_bits,
)
from oocfar.store.arrays import aligned


@hot
def _rank(
    indptr: np.ndarray, indices: np.ndarray, source: int, rank: np.ndarray, order: np.ndarray,
    base: np.ndarray, starts: np.ndarray, arcs: np.ndarray,
) -> None:  # fmt: skip
    """BFS that copies the graph in the order of its ranks, -1 on entry, to `starts` and `arcs`."""
    rank[source], order[0], base[0] = 0, source, 0
    count, end = 1, 0
    for p in range(len(rank)):
        u, following = at(order, p), at(base, p) + 1
        put(starts, p, end)
        for k in range(at(indptr, u), at(indptr, u + 1)):
            v = at(indices, k)
            q = at(rank, v)
            new = q < 0
            q = count if new else q
            put(rank, v, q)
            put(order, count, v)
            put(base, count, following)
            count += new
            put(arcs, end, q)
            end += 1
    starts[len(rank)] = end


@inline
def _relax(labels: np.ndarray, width: int, p: int, q: int, step: int) -> bool:
    """Lower the label of q to that of p plus `step`, and say whether that changed it."""
    change = splat(labels, 0)
    for j in range(0, width, lanes(labels)):
        old = load(labels, width * q + j)
        new = minimum(old, load(labels, width * p + j) + splat(labels, step))
        store(labels, width * q + j, new)
        change = change | (old ^ new)
    return nonzero(change)


@hot
def _label(
    starts: np.ndarray, arcs: np.ndarray, base: np.ndarray, radius: int, labels: np.ndarray,
    ready: int, dirty: np.ndarray, words: tuple[int, ...],
) -> None:  # fmt: skip
    """The first `ready` labels hold the sources. Every other starts at `radius`, an upper bound.

    The length of `words` is part of its type, which makes the width a constant.
    """
    n, low, width = len(labels), len(labels), 64 * len(words)
    for p in range(n):
        if p >= ready:
            for j in range(0, width, lanes(labels)):
                store(labels, width * p + j, splat(labels, radius))
        level, earlier = at(base, p), 0
        for k in range(at(starts, p), at(starts, p + 1)):
            q = at(arcs, k)
            if q < p:
                _relax(labels, width, q, p, 1 + at(base, q) - level)
                earlier += 1
        if earlier > 1 or p < ready:
            for k in range(at(starts, p), at(starts, p + 1)):
                q = at(arcs, k)
                if q < p and _relax(labels, width, p, q, 1 + level - at(base, q)):
                    put(dirty, q >> 6, at(dirty, q >> 6) | (1 << (q & 63)))
                    low = min(low, q >> 6)
        if p + 1 < n and at(base, p + 1) == level:
            continue
        while low <= p >> 6:
            word = at(dirty, low)
            if word == 0:
                low += 1
                continue
            put(dirty, low, word & (word - 1))
            u = 64 * low + lowest_bit(word)
            for k in range(at(starts, u), at(starts, u + 1)):
                q = at(arcs, k)
                if q <= p and _relax(labels, width, u, q, 1 + at(base, u) - at(base, q)):
                    put(dirty, q >> 6, at(dirty, q >> 6) | (1 << (q & 63)))
                    low = min(low, q >> 6)
        low = n


@hot
def _far(
    starts: np.ndarray, arcs: np.ndarray, base: np.ndarray, order: np.ndarray, radius: int,
    labels: np.ndarray, floor: int, first: int, count: int, masks: np.ndarray,
) -> None:  # fmt: skip
    """Set bits in `masks`, zero on entry. A vertex is mostly ruled out by the next level alone."""
    width = labels.shape[1]
    for p in range(len(labels)):
        level, u, last = at(base, p), at(order, p), at(starts, p + 1)
        if level + radius < floor or u < first:
            continue
        for k in range(at(starts, p), last):
            last = k if at(arcs, k) > p and at(base, at(arcs, k)) > level else last
        for j in range(0, count, lanes(labels)):
            own = load(labels, width * p + j)
            holds = own >= splat(labels, max(floor - level, -radius))
            if last < at(starts, p + 1):
                holds = holds & ~(load(labels, width * at(arcs, last) + j) >= own)
            if nonzero(holds):
                for k in range(at(starts, p), at(starts, p + 1)):
                    q = at(arcs, k)
                    other = load(labels, width * q + j) + splat(labels, at(base, q) - level)
                    holds = holds & (other <= own)
                word = (width * u + j) >> 6
                bits = to_bits(holds) & ((1 << min(count - j, 32)) - 1)
                put(masks, word, at(masks, word) | bits << (j & 63))


@hot
def _rows(labels: np.ndarray, base: np.ndarray, ranks: np.ndarray, out: np.ndarray) -> None:
    for first in range(0, len(ranks), 32):
        for lane in range(len(out)):
            for j in range(first, min(first + 32, len(ranks))):
                p = at(ranks, j)
                put(
                    out,
                    lane * out.shape[1] + j,
                    at(labels, labels.shape[1] * p + lane) + at(base, p),
                )


class Lanes:
    """A `Searcher` for long, connected graphs. It is fast when a batch lies close together.

    In place of the diameter, any bound on the distance from a batch's middle source to the others
    will do.
    """

    width = 64

    def __init__(self, graph: Graph, diameter: int) -> None:
        self._graph = graph
        self._rank = np.empty(graph.n, np.int32)
        self._order, self._base = np.empty((2, graph.n + 1), np.int32)
        self._starts = np.empty(graph.n + 1, np.int64)
        self._arcs = np.empty(len(graph.indices), np.int32)
        self._dirty = np.zeros(graph.n // 64 + 1, np.int64)
        self._buffer = aligned(graph.n * self.width * _label_type(diameter).itemsize, np.uint8)

    @classmethod
    def memory(cls, graph: Graph, diameter: int) -> int:
        return graph.nbytes + graph.n * (24 + cls.width * _label_type(diameter).itemsize)

    def search(self, sources: np.ndarray) -> None:
        graph, self._count = self._graph, len(sources)
        self._rank.fill(-1)
        _rank(
            graph.indptr, graph.indices, int(sources[len(sources) // 2]), self._rank, self._order,
            self._base, self._starts, self._arcs,
        )  # fmt: skip
        ranks = self._rank[sources]
        ready = int(ranks.max()) + 1
        self._radius = int(self._base[ready - 1])
        labels = self._buffer.view(_label_type(self._radius))[: graph.n * self.width]
        self._labels = labels = labels.reshape(graph.n, self.width)
        labels[:ready] = self._radius
        labels[ranks, np.arange(len(ranks))] = -self._base[ranks]
        _label(
            self._starts, self._arcs, self._base, self._radius, labels, ready, self._dirty,
            (0,) * (self.width // 64),
        )  # fmt: skip

    def far(self, floor: int, first: int = 0) -> np.ndarray:
        masks = np.zeros((self._graph.n, self.width // 64), np.int64)
        _far(
            self._starts, self._arcs, self._base, self._order, self._radius, self._labels,
            max(1, floor), first, self._count, masks,
        )  # fmt: skip
        return masks

    def rows(self, columns: np.ndarray, out: np.ndarray) -> None:
        _rows(self._labels, self._base, self._rank[columns], out)

    def distances(self, lanes: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        ranks = self._rank[vertices]
        return self._labels[ranks, lanes] + self._base[ranks]


class WideLanes(Lanes):
    """Four times the sources for about twice the time, where that many lie close together."""

    width = 256


def _label_type(radius: int) -> np.dtype:
    """The narrowest type for labels within `radius` of 0, which a step raises by at most 2."""
    return np.min_scalar_type(-radius - 3)
