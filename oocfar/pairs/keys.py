"""The order of pairs, and the integers that sort in it.

Pairs (u, v) with u < v go by falling distance, then by the strip of u, then by v, then by u. A
strip is a range of 2^shift vertices, and there are at most 128. So the pairs of one vertex can be
found from either end: they lie in its own strip, or in one short range of each earlier strip.

Distances are grouped in bands. A key holds a pair and its place within its band.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put

STRIP_BITS = 7
BAND_COUNT_BITS = 4
"""There are up to 16 bands, or more if a key has no room for wider ones."""


def id_bits(n: int) -> int:
    return max(1, (n - 1).bit_length())


def strip_shift(n: int) -> int:
    return max(0, id_bits(n) - STRIP_BITS)


def end_type(n: int) -> np.dtype:
    """The type in which a store holds the ends of pairs."""
    return np.dtype(np.uint16 if n <= 1 << 16 else np.int32)


class KeyFields(NamedTuple):
    """The widths that make up a key. From the top, a key holds the place of the distance in its
    band, the strip of u, all of v, and the rest of u.
    """

    band_bits: int
    vertex_bits: int
    shift: int
    """The bits of u within its strip."""


@hot
def tally(triples: np.ndarray, band_bits: int, counts: np.ndarray) -> None:
    """Add each pair to the count of its band."""
    for i in range(len(triples)):
        band = at(triples, 3 * i + 2) >> band_bits
        put(counts, band, at(counts, band) + 1)


@inline
def _key(fields: KeyFields, u: int, v: int, distance: int) -> int:
    place = ~distance & ((1 << fields.band_bits) - 1)
    strip, rest = u >> fields.shift, u & ((1 << fields.shift) - 1)
    pair = (strip << fields.vertex_bits | v) << fields.shift | rest
    return place << 2 * fields.vertex_bits | pair


@hot
def _pack(fields: KeyFields, triples: np.ndarray, cursors: np.ndarray, keys: np.ndarray) -> None:
    """Put each pair's key at the cursor of its band."""
    for i in range(len(triples)):
        a, b, distance = at(triples, 3 * i), at(triples, 3 * i + 1), at(triples, 3 * i + 2)
        band = distance >> fields.band_bits
        slot = at(cursors, band)
        put(keys, slot, _key(fields, min(a, b), max(a, b), distance))
        put(cursors, band, slot + 1)


@hot
def _unpack(fields: KeyFields, keys: np.ndarray, ends: np.ndarray) -> None:
    vertex, rest = (1 << fields.vertex_bits) - 1, (1 << fields.shift) - 1
    for i in range(len(keys)):
        key = at(keys, i)
        put(ends, 2 * i, (key >> fields.vertex_bits) & vertex & ~rest | key & rest)
        put(ends, 2 * i + 1, (key >> fields.shift) & vertex)


@dataclass(frozen=True)
class Keys:
    """The keys of pairs among `n` vertices, at distances up to `top`."""

    n: int
    top: int

    @property
    def vertex_bits(self) -> int:
        return id_bits(self.n)

    @property
    def band_bits(self) -> int:
        return min(max(0, self.top.bit_length() - BAND_COUNT_BITS), 62 - 2 * self.vertex_bits)

    @property
    def fields(self) -> KeyFields:
        return KeyFields(self.band_bits, self.vertex_bits, strip_shift(self.n))

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.uint32 if 2 * self.vertex_bits + self.band_bits <= 32 else np.int64)

    def limit(self, band: int, distance: int) -> int:
        """The keys of `band` below this one are those of pairs at `distance` or more."""
        places = min(max(0, ((band + 1) << self.band_bits) - distance), 1 << self.band_bits)
        return places << (2 * self.vertex_bits)

    def pack(self, triples: np.ndarray) -> dict[int, np.ndarray]:
        """The sorted keys of (k, 3) int32 rows u, v, distance, for each band that has any."""
        counts = np.zeros((self.top >> self.band_bits) + 1, np.int64)
        tally(triples, self.band_bits, counts)
        cursors, keys = np.cumsum(counts) - counts, np.empty(len(triples), self.dtype)
        _pack(self.fields, triples, cursors, keys)
        bands = {int(b): keys[cursors[b] - counts[b] : cursors[b]] for b in np.flatnonzero(counts)}
        for band in bands.values():
            band.sort()
        return bands

    def unpack(self, band: int, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of sorted keys, and their distances as rows of distance and count."""
        ends = np.empty((len(keys), 2), end_type(self.n))
        _unpack(self.fields, keys, ends)
        if not len(keys):
            return ends, np.empty((0, 2), np.int64)
        first, last = (int(key) >> (2 * self.vertex_bits) for key in keys[[0, -1]])
        places = np.arange(first, last + 1)
        cuts = np.searchsorted(keys, (places[1:] << (2 * self.vertex_bits)).astype(keys.dtype))
        counts = np.diff(cuts, prepend=0, append=len(keys))
        distances = ((band + 1) << self.band_bits) - 1 - places
        return ends, np.column_stack([distances, counts])[counts > 0]
