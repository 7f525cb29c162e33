"""Bit-parallel BFS from 256 sources at once, for graphs of small diameter.

Each vertex has one bit a source, in four words. A level ORs together the bits of a vertex's
neighbours (Then et al., "The more the merrier", 2014). Distances are kept as bit planes:
`planes[k, v]` holds bit k of the distance from each source to v.

It runs fastest on a graph numbered by degree, where the inner loop's length is predictable.
"""

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, lanes, load, load_as, nonzero, put, splat, store, transpose
from oocfar.store.arrays import aligned

WIDTH = 256
WORDS = WIDTH // 64
_STRIP = 2048 + 64


@hot
def _search(
    indptr: np.ndarray, indices: np.ndarray, sources: np.ndarray, seen: np.ndarray,
    planes: np.ndarray, pending: np.ndarray, frontier: np.ndarray,
) -> int:  # fmt: skip
    """Fill `planes`, zero on entry like both halves of `seen`. Return the largest distance."""
    n = len(pending)
    everyone = splat(seen, 0)
    for lane in range(len(sources)):
        s = at(sources, lane)
        word = WORDS * s + (lane >> 6)
        put(seen, word, at(seen, word) | (1 << (lane & 63)))
        everyone = everyone | load(seen, WORDS * s)
        put(frontier, lane, s)
    for u in range(n):
        put(pending, u, u)
    waiting, fresh, level = n, len(sources), 0
    fresh_arcs, waiting_arcs = 0, 1
    while fresh:
        old, new = (level & 1) * WORDS * n, (~level & 1) * WORDS * n
        level += 1
        push = 3 * fresh_arcs < waiting_arcs
        for i in range(fresh if push else 0):
            u = at(frontier, i)
            bits = load(seen, old + WORDS * u)
            for k in range(at(indptr, u), at(indptr, u + 1)):
                place = new + WORDS * at(indices, k)
                store(seen, place, load(seen, place) | bits)
        count, waiting, fresh, fresh_arcs, waiting_arcs = waiting, 0, 0, 0, 0
        for i in range(count):
            u = at(pending, i)
            before = load(seen, old + WORDS * u)
            if not nonzero(everyone & ~before):
                store(seen, new + WORDS * u, before)
                continue
            start, stop = at(indptr, u), at(indptr, u + 1)
            put(pending, waiting, u)
            waiting += 1
            waiting_arcs += stop - start
            after = before | load(seen, new + WORDS * u)
            for k in range(start, start if push else stop):
                after = after | load(seen, old + WORDS * at(indices, k))
            store(seen, new + WORDS * u, after)
            gained = after ^ before
            if nonzero(gained):
                put(frontier, fresh, u)
                fresh += 1
                fresh_arcs += stop - start
                digits, place = level, WORDS * u
                while digits:
                    if digits & 1:
                        store(planes, place, load(planes, place) | gained)
                    digits >>= 1
                    place += WORDS * n
    return level - 1


@hot
def _far(
    indptr: np.ndarray, indices: np.ndarray, planes: np.ndarray, floor: int, masks: np.ndarray
) -> None:
    """A neighbour's distance differs by at most 1, so the two lowest planes tell if it is more."""
    plane = planes.shape[1] * WORDS
    for u in range(len(masks)):
        far = splat(planes, -1)
        for k in range(len(planes)):
            digit = load(planes, k * plane + WORDS * u)
            far = far & digit if (floor >> k) & 1 else far | digit
        if nonzero(far):
            low = load(planes, WORDS * u)
            carried = low ^ load(planes, plane + WORDS * u)
            for k in range(at(indptr, u), at(indptr, u + 1)):
                place = WORDS * at(indices, k)
                differs = low ^ load(planes, place)
                far = far & (~differs | (carried ^ load(planes, plane + place)))
        store(masks, WORDS * u, far)


@hot
def _rows(planes: np.ndarray, columns: np.ndarray, strips: np.ndarray, out: np.ndarray) -> None:
    """Transpose the planes' bytes for a strip of columns, then expand each source's bits.

    Tiles of 32 × 32 bytes are transposed at the end of `strips`.
    """
    table = len(planes) * 32 * _STRIP
    for first in range(0, len(columns), _STRIP):
        size = min(_STRIP, len(columns) - first)
        for k in range(len(planes)):
            for tile in range(0, size, 32):
                for j in range(32):
                    u = at(columns, first + min(tile + j, size - 1))
                    store(strips, table + 32 * j, load(planes, 32 * (k * planes.shape[1] + u)))
                here = transpose(strips, table)
                for j in range(32):
                    store(strips, (32 * k + j) * _STRIP + tile, load(strips, here + 32 * j))
        for lane in range(len(out)):
            bit = splat(out, np.int8(1 << (lane & 7)) if lanes(out) == 32 else 1 << (lane & 7))
            for j in range(0, size, lanes(out)):
                distance = splat(out, 0)
                for k in range(len(planes) - 1, -1, -1):
                    digits = load_as(out, strips, (32 * k + (lane >> 3)) * _STRIP + j)
                    distance = distance + distance - ((digits & bit) == bit)
                store(out, lane * out.shape[1] + first + j, distance)


class Planes:
    """A `Searcher` for short graphs. It also takes a disconnected one: unreached reads as 0."""

    width = WIDTH

    def __init__(self, graph: Graph, diameter: int) -> None:
        self._graph = graph
        self._seen = aligned((2, graph.n, WORDS), np.int64)
        self._planes = aligned((max(2, diameter.bit_length()), graph.n, WORDS), np.int64)
        self._pending = np.empty(graph.n, np.int32)
        self._frontier = np.empty(max(graph.n, WIDTH), np.int32)
        self._strips = aligned(len(self._planes) * 32 * _STRIP + 2048, np.int8)
        self._used = self._planes[:0]
        self.depth = 0

    @staticmethod
    def memory(graph: Graph, diameter: int) -> int:
        return graph.n * (8 + 8 * WORDS * (2 + max(2, diameter.bit_length())))

    def search(self, sources: np.ndarray) -> None:
        self._seen.fill(0)
        self._used.fill(0)
        self.depth = _search(
            self._graph.indptr, self._graph.indices, np.array(sources, np.int32), self._seen,
            self._planes, self._pending, self._frontier,
        )  # fmt: skip
        self._used = self._planes[: max(2, self.depth.bit_length())]

    def far(self, floor: int, first: int = 0) -> np.ndarray:
        masks = self._seen[0]
        if floor > self.depth:
            masks.fill(0)
        else:
            _far(self._graph.indptr, self._graph.indices, self._used, max(1, floor), masks)
        return masks

    def rows(self, columns: np.ndarray, out: np.ndarray) -> None:
        _rows(self._used.view(np.int8), np.array(columns, np.int32), self._strips, out)

    def distances(self, lanes: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        out = np.empty(len(lanes), np.int32)
        _distances(self._used, lanes, vertices, out)
        return out


@hot
def _distances(planes: np.ndarray, lane: np.ndarray, vertex: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        place, shift = WORDS * vertex[i] + (lane[i] >> 6), lane[i] & 63
        distance = 0
        for k in range(len(planes)):
            distance |= ((at(planes, k * planes.shape[1] * WORDS + place) >> shift) & 1) << k
        out[i] = distance
