"""Results that travel from a worker to the store's owner through a working file.

Dask would send them through its scheduler, which is several times slower, and is one process for
the whole cluster. Only the bytes of large arrays go to the file, under checksums. What says how to
put them together stays in the message, so nothing in the file is ever unpickled.
"""

import contextlib
import functools
import os
import pickle
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from oocfar.errors import StoreError
from oocfar.store import files
from oocfar.store.arrays import Backing
from oocfar.store.checked import CheckedArray
from oocfar.store.checkpoint import Record, new_id
from oocfar.store.checksums import Extent, checksum
from oocfar.store.folder import Folder
from oocfar.store.shared import Shared

LEAST_SPOOLED = 32 << 10
"""The bytes from which an array goes to the file."""


class Spooled(NamedTuple):
    """The name of the file, and for each result its pickle and where its large arrays lie."""

    name: str
    results: list[tuple[bytes, list[Extent]]]

    @property
    def nbytes(self) -> int:
        """The size of this message, without the file."""
        return sum(len(pickled) for pickled, _ in self.results)


class _Writer:
    def __init__(self, shared: Shared) -> None:
        self.path = Folder(shared.folder).work / f"{shared.manifest}-{new_id()}"
        self.file: files.File | None = None
        self._size = 0

    def pack(self, result: Any) -> tuple[bytes, list[Extent]]:
        extents = []

        def stays_in_pickle(buffer: pickle.PickleBuffer) -> bool:
            content = np.frombuffer(buffer.raw(), np.uint8)
            if len(content) >= LEAST_SPOOLED:
                extents.append(self._append(content))
            return len(content) < LEAST_SPOOLED

        return pickle.dumps(result, protocol=5, buffer_callback=stays_in_pickle), extents

    def _append(self, content: np.ndarray) -> Extent:
        self.file = self.file or files.File.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
        self.file.write(self._size, content)
        self._size += len(content)
        return Extent(self._size - len(content), self._size, checksum(content))


def spool(shared: Shared, results: Iterable[Any]) -> Spooled:
    """Pack results as they come, so that only one is in RAM at a time."""
    writer = _Writer(shared)
    try:
        return Spooled(writer.path.name, [writer.pack(result) for result in results])
    finally:
        if writer.file is not None:
            with files.explained("write", writer.path):
                writer.file.close()
            if not writer.path.with_name(shared.manifest).exists():  # The workload is over.
                files.delete(writer.path)


def unspool(shared: Shared, spooled: Spooled) -> Iterator[Any]:
    """The results, one at a time. The file is then deleted."""
    path = Folder(shared.folder).work / spooled.name
    sums = [list(extent) for _, extents in spooled.results for extent in extents]
    record = Record(id=spooled.name, dtype="|u1", shape=[sums[-1][1] if sums else 0], sums=sums)
    opener = functools.partial(files.File.open, path)
    content = CheckedArray(shared.folder, "of a worker's results", record, Backing(opener))
    content.share()
    for pickled, extents in spooled.results:
        yield pickle.loads(pickled, buffers=[content.read(e.start, e.stop).data for e in extents])
    if sums:
        content.file.close()
        with contextlib.suppress(StoreError):
            files.delete(path)
