"""The order of pairs, and the integers that sort in it.

Pairs (u, v) with u < v go by falling distance, then by the strip of u, then by v, then by u. A
strip is a run of 2^shift vertices, and there are at most 128. So the pairs of one vertex can be
found from either end: they lie in its own strip, or in one short range of each earlier strip.

Distances are grouped in bands of 2^span. A key holds a pair and its place within its band.
"""

from dataclasses import dataclass

import numpy as np

from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, put

STRIP_BITS = 7
BAND_BITS = 4


def id_bits(n: int) -> int:
    return max(1, (n - 1).bit_length())


def strip_shift(n: int) -> int:
    return max(0, id_bits(n) - STRIP_BITS)


def end_type(n: int) -> np.dtype:
    """The type in which a store holds the ends of pairs."""
    return np.dtype(np.uint16 if n <= 1 << 16 else np.int32)


@hot
def tally(triples: np.ndarray, span: int, counts: np.ndarray) -> None:
    """Add each pair to the count of its band."""
    for i in range(len(triples)):
        band = at(triples, 3 * i + 2) >> span
        put(counts, band, at(counts, band) + 1)


@hot
def _pack(
    triples: np.ndarray, bits: int, shift: int, span: int, cursors: np.ndarray, keys: np.ndarray
) -> None:
    for i in range(len(triples)):
        a, b, d = at(triples, 3 * i), at(triples, 3 * i + 1), at(triples, 3 * i + 2)
        u, v = min(a, b), max(a, b)
        place = (~d & ((1 << span) - 1)) << (2 * bits)
        key = place | (u >> shift) << (bits + shift) | v << shift | u & ((1 << shift) - 1)
        slot = at(cursors, d >> span)
        put(keys, slot, key)
        put(cursors, d >> span, slot + 1)


@hot
def _unpack(keys: np.ndarray, bits: int, shift: int, ends: np.ndarray) -> None:
    mask, low = (1 << bits) - 1, (1 << shift) - 1
    for i in range(len(keys)):
        key = at(keys, i)
        put(ends, 2 * i, (key >> bits) & mask & ~low | key & low)
        put(ends, 2 * i + 1, (key >> shift) & mask)


@dataclass(frozen=True)
class Keys:
    """The keys of pairs among `n` vertices, at distances up to `top`."""

    n: int
    top: int

    @property
    def bits(self) -> int:
        return id_bits(self.n)

    @property
    def span(self) -> int:
        return min(max(0, self.top.bit_length() - BAND_BITS), 62 - 2 * self.bits)

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.uint32 if 2 * self.bits + self.span <= 32 else np.int64)

    def limit(self, band: int, distance: int) -> int:
        """The keys of `band` below this one are those of pairs at `distance` or more."""
        return min(max(0, ((band + 1) << self.span) - distance), 1 << self.span) << (2 * self.bits)

    def pack(self, triples: np.ndarray) -> dict[int, np.ndarray]:
        """The sorted keys of (k, 3) int32 rows u, v, distance, for each band that has any."""
        counts = np.zeros((self.top >> self.span) + 1, np.int64)
        tally(triples, self.span, counts)
        cursors, keys = np.cumsum(counts) - counts, np.empty(len(triples), self.dtype)
        _pack(triples, self.bits, strip_shift(self.n), self.span, cursors, keys)
        bands = {int(b): keys[cursors[b] - counts[b] : cursors[b]] for b in np.flatnonzero(counts)}
        for band in bands.values():
            band.sort()
        return bands

    def unpack(self, band: int, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of sorted keys, and their distances as rows of distance and count."""
        ends = np.empty((len(keys), 2), end_type(self.n))
        _unpack(keys, self.bits, strip_shift(self.n), ends)
        if not len(keys):
            return ends, np.empty((0, 2), np.int64)
        first, last = (int(key) >> (2 * self.bits) for key in keys[[0, -1]])
        places = np.arange(first, last + 1)
        cuts = np.searchsorted(keys, (places[1:] << (2 * self.bits)).astype(keys.dtype))
        counts = np.diff(cuts, prepend=0, append=len(keys))
        distances = ((band + 1) << self.span) - 1 - places
        return ends, np.column_stack([distances, counts])[counts > 0]
