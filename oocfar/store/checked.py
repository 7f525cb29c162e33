"""An array of a durable store: each of its bytes on disk is covered by a checksum."""

import bisect
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from oocfar.errors import StoreError
from oocfar.store.arrays import RawArray
from oocfar.store.base import Receipt
from oocfar.store.checkpoint import Record, damaged
from oocfar.store.files import File, raw

PIECE = 4 << 20
"""The bytes that are read or copied at a time, and that one checksum of appended rows covers."""
DEFERRED = 256 << 20
"""A resident array up to this size is not written before a commit, which most never live to see."""
_WRITEBACK = 16 << 20
_UNSAVED = -1


class CheckedArray(RawArray):
    """Rows that an earlier process wrote are verified when they are first read."""

    def __init__(
        self, store: Path, path: str, record: Record, opener: Callable[[], File], *,
        values: np.ndarray | None = None, ram: int = 0, offset: int = 0,
    ) -> None:  # fmt: skip
        shape = tuple(record["shape"])
        super().__init__(record["dtype"], shape, opener, values=values, ram=ram, offset=offset)
        self.id, self._store, self._path = record["id"], store, path
        self._sums = {start: (stop, crc) for start, stop, crc in record["sums"]}
        self._unverified = sorted(self._sums)
        self._last = max(self._sums, default=0)
        self._unsaved: list[Receipt] = []
        self._unsynced = False
        self._unsent = 0
        self._shared = self._allocated = False

    def record(self) -> Record:
        sums = [[start, *rest] for start, rest in sorted(self._sums.items())]
        return Record(id=self.id, dtype=self.dtype.str, shape=list(self.shape), sums=sums)

    def verify(
        self, start: int = 0, stop: int | None = None, step: Callable[[int], object] = int
    ) -> None:
        """Raise unless the bytes `start:stop` are as committed. `step` gets each piece's size."""
        with self._lock:
            pending = self._unverified
            first = bisect.bisect_right(pending, start, key=lambda start: self._sums[start][0])
            last = len(pending) if stop is None else bisect.bisect_left(pending, stop)
            for _, piece in self._pieces(pending[first:last]):
                step(len(piece))
            del pending[first:last]

    def copy_to(self, file: File, offset: int, step: Callable[[int], object]) -> None:
        """Write the committed bytes to another file, verifying them on the way."""
        for start, piece in self._pieces(sorted(self._sums)):
            file.write(offset + start, piece)
            file.start_writeback()
            step(len(piece))

    def allocate(self) -> None:
        self._allocated = True
        if self._values is None or self.nbytes > DEFERRED:
            self.file.allocate(self.nbytes)
            self._unsynced = True

    def mapped(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        self.verify(start * self.row_bytes, None if stop is None else stop * self.row_bytes)
        return super().mapped(start, stop)

    def descriptor(self) -> tuple[int, int]:
        self.verify()
        return super().descriptor()

    def confirm(self, receipt: Receipt) -> None:
        if receipt.checksum == _UNSAVED:
            self._unsaved.append(receipt)
        elif receipt.start < receipt.stop:
            start, stop = receipt.start * self.row_bytes, receipt.stop * self.row_bytes
            self._sums[start], self._unsynced = (stop, receipt.checksum), True
            if self._shared and self._values is not None:
                self._load(receipt.start, self._values[receipt.start : receipt.stop])

    def append(self, block: np.ndarray) -> None:
        super().append(block)
        if self.nbytes > DEFERRED:
            self.flush()

    def flush(self) -> None:
        """Write the confirmed rows that are only in RAM. From now on, all are written through."""
        if self._file is None and self._values is not None:
            self.file.allocate(self.nbytes)
            self._unsynced = True
            if not self._allocated:
                self._extend(0, self._values)
        while self._unsaved:
            start, stop, _ = self._unsaved.pop()
            self.confirm(self.write(start, self.hold()[start:stop]))

    def sync(self) -> None:
        self.flush()
        if self._unsynced:
            self.file.sync()
            self._unsynced = False

    def share(self) -> None:
        """Expect other processes to read the file, and to write rows that RAM does not have."""
        self.sync()
        self._shared = True

    def _write_through(self, start: int, block: np.ndarray) -> int:
        if not self._on_disk:
            return _UNSAVED
        self._save(start, block)
        return zlib.crc32(raw(block).data)

    def _extend(self, start: int, block: np.ndarray) -> None:
        self._save(start, block)
        rest, end = raw(block), start * self.row_bytes
        self._unsynced = True
        while len(rest):
            if end - self._last >= PIECE:
                self._last = end
            count = min(len(rest), self._last + PIECE - end)
            crc = zlib.crc32(rest[:count].data, self._sums.get(self._last, (0, 0))[1])
            rest, end = rest[count:], end + count
            self._sums[self._last] = end, crc

    def _load(self, start: int, out: np.ndarray) -> None:
        if self._unverified and out.size:
            self.verify(start * self.row_bytes, start * self.row_bytes + out.nbytes)
        super()._load(start, out)

    def _save(self, start: int, block: np.ndarray) -> None:
        super()._save(start, block)
        self._unsent += block.nbytes
        if self._unsent >= _WRITEBACK:
            self._unsent = 0
            self.file.start_writeback()

    def _pieces(self, starts: list[int]) -> Iterator[tuple[int, np.ndarray]]:
        """The place and the bytes of each piece of these ranges. Raises after a damaged range."""
        for start in starts:
            (stop, expected), crc = self._sums[start], 0
            if self.file.size() < self._offset + stop:
                raise self._damage("is cut short")
            for low in range(start, stop, PIECE):
                piece = np.empty(min(PIECE, stop - low), np.uint8)
                self.file.read(self._offset + low, piece)
                crc = zlib.crc32(piece.data, crc)
                yield low, piece
            if crc != expected:
                raise self._damage(f"fails its checksum in bytes {start:,} to {stop:,}")

    def _damage(self, what: str) -> StoreError:
        return damaged(self._store, f"the array {self._path} {what}")
