"""NumPy's .npy and .npz, streamed.

Only plain numbers and text are read: an array of objects would have to be unpickled.
"""

import contextlib
import math
import tempfile
from collections.abc import Iterator

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.stream import Reading
from oocfar.readers.formats.npy_header import read_header
from oocfar.readers.objects.arrays import InputArray, read_array
from oocfar.readers.objects.named_arrays import read_named_arrays
from oocfar.readers.text.containers import Bytes, faults_named
from oocfar.readers.text.source import MAX_LINE, SourceFile


def read_npy(source: SourceFile) -> Reading:
    request = source.request
    if source.name_parts[0] == "edge_index" and request.format is None:
        request = request._replace(format="edge_index")
    summary = yield from read_array(_FileArray(source.content), request)
    return summary._replace(description=f"NumPy {summary.description}")


def read_npz(source: SourceFile) -> Reading:
    if source.archive is None:
        return read_npy(source)
    names = [name.removesuffix(".npy") for name in source.archive.names]
    return read_named_arrays(
        names, lambda name: _FileArray(source.open_member(f"{name}.npy")), source.request
    )


class _FileArray(InputArray):
    """An array's header, and its values in the order of the file."""

    def __init__(self, content: Bytes) -> None:
        self._content = content
        self.shape, self.by_column, self.dtype = read_header(content)
        self.left = math.prod(self.shape)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._content.name}: {cause}")

    def take(self, count: int) -> np.ndarray:
        if self.dtype.hasobject:
            raise self.error("the array holds pickled objects, which oocfar never loads")
        count = min(count, self.left)
        if count * self.dtype.itemsize > MAX_LINE:
            raise self.error(f"the array of shape {self.shape} is too wide to hold edges")
        data = self._content.read(count * self.dtype.itemsize)
        if len(data) < count * self.dtype.itemsize:
            raise self.error(f"the file is cut short of the shape {self.shape} that it declares")
        self.left -= count
        if not self.left:
            self._content.peek(1)  # An archive checks its checksum at the end.
        if self.dtype.kind == "U":
            try:
                data.decode("utf-32-be" if self.dtype.str[0] == ">" else "utf-32-le")
            except UnicodeError:
                raise self.error("the array's text is damaged") from None
        return np.frombuffer(data, self.dtype)

    def lines(self) -> Iterator[np.ndarray]:
        count, width = self.shape[::-1] if self.by_column else self.shape
        batches = self.batches(count * width, self.batch_size(width) * width)
        return (values.reshape(-1, width) for values in batches)

    def select(self, places: list[int], in_rows: bool) -> Iterator[np.ndarray]:
        if in_rows != self.by_column:
            return (batch[:, places] for batch in self.lines())
        return self._transposed(places, self.shape[not in_rows])

    def _transposed(self, places: list[int], m: int) -> Iterator[np.ndarray]:
        """All first ends precede all second ones, so the first wait in a temporary file."""
        last = max(places)
        with faults_named("a temporary file"), contextlib.ExitStack() as stack:
            waiting = {p: stack.enter_context(tempfile.TemporaryFile()) for p in places if p < last}
            for place in range(last):
                for values in self.batches(m, self.batch_size(2)):
                    if place in waiting:
                        waiting[place].write(values.tobytes())
            for file in waiting.values():
                file.seek(0)
            for values in self.batches(m, self.batch_size(2)):
                earlier = {place: file.read(values.nbytes) for place, file in waiting.items()}
                parts = [np.frombuffer(earlier.get(place, values), self.dtype) for place in places]
                yield np.stack(parts, axis=1)
