"""The checksums of one array, and which of them this process has yet to compare with the file."""

import bisect
import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from oocfar.store.files import raw

try:
    from zlib_ng.zlib_ng import crc32 as _crc32  # The same sums, many times as fast.
except ImportError:
    from zlib import crc32 as _crc32  # type: ignore[assignment]


def checksum(values: np.ndarray, before: int = 0) -> int:
    """The CRC-32 of a C-ordered array. `before` is that of the bytes that precede it."""
    return _crc32(raw(values).data, before)


class Extent(NamedTuple):
    """The bytes `start:stop` of an array, and their checksum."""

    start: int
    stop: int
    checksum: int


class Checksums:
    """Extents that do not overlap. Threads may verify them while the store's owner adds more.

    `verified` holds the extents that are known to be right. It is kept up to date, so that a
    process that opens the array again can pass it on and need not read them twice.
    """

    def __init__(self, sums: Iterable[list[int]], verified: set[Extent] | None = None) -> None:
        self._extents = {start: Extent(start, stop, crc) for start, stop, crc in sums}
        self._verified = set() if verified is None else verified
        self._unverified = sorted(set(self._extents.values()) - self._verified)
        self._last = max(self._extents.values(), default=Extent(0, 0, 0))
        self._lock = threading.Lock()

    def all(self) -> list[Extent]:
        return sorted(self._extents.values())

    def unverified(self, start: int, stop: int) -> list[Extent]:
        """The extents that hold some of the bytes `start:stop`, and are not yet verified."""
        if not self._unverified:
            return []
        with self._lock:
            first = bisect.bisect_right(self._unverified, start, key=lambda extent: extent.stop)
            last = bisect.bisect_left(self._unverified, stop, key=lambda extent: extent.start)
            return self._unverified[first:last]

    def mark_verified(self, extent: Extent) -> None:
        with self._lock:
            self._verified.add(extent)
            self._drop_unverified(extent.start)

    def add(self, extent: Extent, *, verified: bool) -> None:
        """Add an extent, in place of any that starts at the same byte."""
        with self._lock:
            self._extents[extent.start] = extent
            self._drop_unverified(extent.start)
            if not verified:
                bisect.insort(self._unverified, extent)

    def extend(self, values: np.ndarray, piece: int) -> None:
        """Cover bytes that were added at the end, with extents of up to `piece` bytes."""
        rest = raw(values)
        while len(rest):
            start, stop, crc = self._last
            if stop - start >= piece:
                start, crc = stop, 0
            count = min(len(rest), start + piece - stop)
            self._last = Extent(start, stop + count, checksum(rest[:count], crc))
            self._extents[start], rest = self._last, rest[count:]

    def _drop_unverified(self, start: int) -> None:
        at = bisect.bisect_left(self._unverified, start, key=lambda extent: extent.start)
        if at < len(self._unverified) and self._unverified[at].start == start:
            del self._unverified[at]
