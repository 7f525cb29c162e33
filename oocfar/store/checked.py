"""An array of a durable store: each of its bytes on disk is covered by a checksum.

Rows that another process wrote are compared with their checksum before their first use, however
they are read. That finds damage, and also stale data: a client of a network file system may serve
old pages until the file is opened again. Once verified, rows stay right, as they never change.
"""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from oocfar.errors import StoreError
from oocfar.store.arrays import Backing, RawArray
from oocfar.store.base import Receipt
from oocfar.store.checkpoint import Record, damaged
from oocfar.store.checksums import Checksums, Extent, checksum
from oocfar.store.files import File, raw

PIECE = 4 << 20
"""The bytes that are read or copied at a time, and that one checksum of appended rows covers."""
DEFERRED = 256 << 20
"""A resident array up to this size is not written before a commit, as most are dropped by then."""
RETRY_SECONDS = (0.0, 0.05, 0.25, 1.0, 2.0)
"""The pauses before a shared array is opened again, if rows do not match their checksum."""
_WRITEBACK = 16 << 20
_UNSAVED = -1
"""The checksum in the receipt of rows that are only in RAM."""

Watcher = Callable[[int], object]
"""Is told the size of each piece that is verified or copied."""


def unwatched(nbytes: int) -> None:
    """The `Watcher` of a caller who shows no progress."""


class CheckedArray(RawArray):
    """The array that `record` describes, at `path` in the store `store`."""

    def __init__(self, store: Path, path: str, record: Record, backing: Backing) -> None:
        super().__init__(record["dtype"], tuple(record["shape"]), backing)
        self.id, self._store, self._path = record["id"], store, path
        self._sums = Checksums(record["sums"])
        self._unsaved: list[Receipt] = []
        self._unsynced = self._shared = self._allocated = False
        self._since_writeback = 0

    def record(self) -> Record:
        sums = [list(extent) for extent in self._sums.all()]
        return Record(id=self.id, dtype=self.dtype.str, shape=list(self.shape), sums=sums)

    def verify(self, step: Watcher = unwatched) -> None:
        """Raise unless all confirmed rows are as they were written."""
        for extent in self._sums.unverified(0, self.nbytes):
            self._verify(extent)
            step(extent.stop - extent.start)

    def copy_to(self, file: File, offset: int, step: Watcher) -> None:
        """Write the committed bytes to another file, verifying them on the way."""
        for extent in self._sums.all():
            if not self._reaches(extent):
                raise self._damage(extent)
            crc = 0
            for start, piece in self._pieces(extent):
                crc = checksum(piece, crc)
                file.write(offset + start, piece)
                file.start_writeback()
                step(len(piece))
            if crc != extent.checksum:
                raise self._damage(extent)

    def allocate(self) -> None:
        self._allocated = True
        if self._values is None or self.nbytes > DEFERRED:
            self.file.allocate(self.nbytes)
            self._unsynced = True

    def mapped(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        first, last, _ = slice(start, stop).indices(len(self))
        for extent in self._sums.unverified(first * self.row_bytes, last * self.row_bytes):
            self._verify(extent)
        return super().mapped(start, stop)

    def descriptor(self) -> tuple[int, int]:
        self.verify()
        return super().descriptor()

    def confirm(self, receipt: Receipt) -> None:
        if receipt.checksum == _UNSAVED:
            self._unsaved.append(receipt)
            return
        start, stop = receipt.start * self.row_bytes, receipt.stop * self.row_bytes
        if start == stop:
            return
        self.file.write(start, np.frombuffer(receipt.head, np.uint8))
        self.file.write(stop - len(receipt.tail), np.frombuffer(receipt.tail, np.uint8))
        self._sums.add(Extent(start, stop, receipt.checksum), verified=not self._shared)
        self._unsynced = True
        if self._shared and self._values is not None:
            self._load(receipt.start, self._values[receipt.start : receipt.stop])

    def append(self, rows: np.ndarray) -> None:
        super().append(rows)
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
            receipt = self._unsaved.pop()
            rows = self.hold()[receipt.start : receipt.stop]
            self.confirm(self._write_through(receipt.start, rows))

    def sync(self) -> None:
        """Make the confirmed rows durable."""
        self.flush()
        if self._unsynced:
            self.file.sync()
            self._unsynced = False

    def share(self) -> None:
        """Expect other processes to read the file, and to write rows that RAM does not have."""
        self.flush()
        if self._unsynced:
            self.file.hand_over()
        self._shared = True

    def _write_through(self, start: int, rows: np.ndarray) -> Receipt:
        if not self._on_disk:
            return Receipt(start, start + len(rows), _UNSAVED)
        self._save(start * self.row_bytes, rows)
        return Receipt(start, start + len(rows), checksum(rows))

    def _extend(self, start: int, rows: np.ndarray) -> None:
        super()._extend(start, rows)
        self._sums.extend(rows, PIECE)
        self._unsynced = True

    def _save(self, offset: int, values: np.ndarray) -> None:
        super()._save(offset, values)
        self._since_writeback += values.nbytes
        if self._since_writeback >= _WRITEBACK:
            self._since_writeback = 0
            self.file.start_writeback()

    def _load(self, start: int, out: np.ndarray) -> None:
        """Extents that lie within the rows are verified in place, so they are read only once."""
        low = start * self.row_bytes
        high = low + out.nbytes
        extents = self._sums.unverified(low, high) if out.size else []
        for extent in extents:
            if extent.start < low or high < extent.stop or not self._reaches(extent):
                self._verify(extent)
        inner = self._sums.unverified(low, high) if extents else []
        super()._load(start, out)
        for extent in inner:
            content = raw(out)[extent.start - low : extent.stop - low]
            if checksum(content) == extent.checksum:
                self._sums.mark_verified(extent)
            else:
                self._verify(extent)
                self.file.read(self._offset + extent.start, content)

    def _verify(self, extent: Extent) -> None:
        """Raise unless the file matches an extent, if need be once it is opened again."""
        pauses = list(RETRY_SECONDS if self._shared else RETRY_SECONDS[:1])
        while not self._matches(extent):
            if not pauses:
                raise self._damage(extent)
            time.sleep(pauses.pop(0))
            self._reopen()
            self.file.drop_cached(self._offset + extent.start, extent.stop - extent.start)
        self._sums.mark_verified(extent)

    def _matches(self, extent: Extent) -> bool:
        if not self._reaches(extent):
            return False
        crc = 0
        for _, piece in self._pieces(extent):
            crc = checksum(piece, crc)
        return crc == extent.checksum

    def _reaches(self, extent: Extent) -> bool:
        return self.file.size() >= self._offset + extent.stop

    def _pieces(self, extent: Extent) -> Iterator[tuple[int, np.ndarray]]:
        """The place and the bytes of each piece of an extent. Each overwrites the one before."""
        buffer = np.empty(min(PIECE, extent.stop - extent.start), np.uint8)
        for start in range(extent.start, extent.stop, PIECE):
            piece = buffer[: extent.stop - start]
            self.file.read(self._offset + start, piece)
            yield start, piece

    def _damage(self, extent: Extent) -> StoreError:
        wrong = f"fails its checksum in bytes {extent.start:,} to {extent.stop:,}"
        what = wrong if self._reaches(extent) else "is cut short"
        return damaged(self._store, f"the array {self._path} {what}")
