"""NumPy's .npy with an array of edges, and SciPy's .npz with a sparse matrix, both streamed.

Only plain numbers and text are read: an array of objects would have to be unpickled.
"""

import contextlib
import math
import tempfile
import tokenize
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.lib import format as npy

from oocfar.errors import InputError
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.objects.arrays import (
    BATCH,
    describe,
    end_columns,
    has_edges_in_rows,
    read_blocks,
)
from oocfar.readers.text.containers import Bytes, faults_named
from oocfar.readers.text.declared import Declared
from oocfar.readers.text.source import MAX_LINE, Source

_MAX_HEADER = 10_000


class _Array:
    """An array's header, and its values in the order of the file."""

    def __init__(self, content: Bytes) -> None:
        self._content = content
        head = content.peek(12).ljust(12, b"\0")
        if head[6] > 1 and int.from_bytes(head[8:], "little") > _MAX_HEADER:
            raise self.error("this is no .npy file, or its header is damaged")
        try:
            with warnings.catch_warnings(action="ignore"):
                major, _ = npy.read_magic(content)
                read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
                self.shape, self.by_column, self.dtype = read(content)
        except InputError:
            raise
        except (ValueError, TypeError, SyntaxError, LookupError, tokenize.TokenError):
            raise self.error("this is no .npy file, or its header is damaged") from None
        if self.dtype.hasobject:
            raise self.error("the array holds pickled objects, which oocfar never loads")
        if min(self.shape, default=0) < 0 or not 0 < self.dtype.itemsize <= 1 << 16:
            raise self.error("the header is damaged")
        self.left = math.prod(self.shape)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._content.name}: {cause}")

    def take(self, count: int) -> np.ndarray:
        """The next `count` values, or all that are left."""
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

    def batches(self, count: int, size: int) -> Iterator[np.ndarray]:
        return (self.take(min(size, count - start)) for start in range(0, count, size))


def read_npy(source: Source) -> Reading:
    array, request = _Array(source.content), source.request
    try:
        in_rows = has_edges_in_rows(array.shape, request)
        m, width = array.shape if in_rows else array.shape[::-1]
        ends, size = (
            end_columns(width, request),
            max(1, 16 * BATCH // width // array.dtype.itemsize),
        )
        if in_rows == array.by_column:
            blocks = _transposed(array, m, ends, size)
        else:
            blocks = (b.reshape(-1, width)[:, ends] for b in array.batches(m * width, size * width))
        description = f"NumPy {describe(array.shape, in_rows)}"
        return (yield from read_blocks(blocks, array.dtype, description))
    except (InputError, UnicodeError) as error:
        raise source.error(str(error).removeprefix(f"{source.name}: ")) from None


def _transposed(array: _Array, m: int, ends: list[int], size: int) -> Iterator[np.ndarray]:
    """All first ends precede all second ones, so the first wait in a temporary file."""
    with faults_named("a temporary file"), tempfile.TemporaryFile() as waiting:
        for column in range(max(ends) + 1):
            waiting.seek(0)
            for values in array.batches(m, size):
                if column == min(ends):
                    waiting.write(values.tobytes())
                elif column == max(ends):
                    earlier = np.frombuffer(waiting.read(values.nbytes), array.dtype)
                    yield np.stack([earlier, values], axis=1)


def read_npz(source: Source) -> Reading:
    """What `scipy.sparse.save_npz` writes, in CSR, CSC or COO form."""
    if source.archive is None:
        return (yield from read_npy(source))
    with contextlib.ExitStack() as stack:

        def member(name: str) -> _Array:
            assert source.archive is not None
            if f"{name}.npy" not in source.archive.namelist():
                held = ", ".join(source.archive.namelist()[:8])
                raise source.error(
                    f"the archive ({held}) is not a SciPy sparse matrix in CSR, CSC or COO form: "
                    "save one array of edges as .npy"
                )
            with faults_named(source.name):
                file = stack.enter_context(source.archive.open(f"{name}.npy"))
            return _Array(Bytes(file, source.name))

        form, shape = (
            member("format").take(1).tobytes().replace(b"\0", b""),
            member("shape").take(3),
        )
        if len(shape) != 2 or shape[0] != shape[1]:
            raise source.error(f"an adjacency matrix is square, and this is {shape.tolist()}")
        declared = Declared(source, None, str(shape[0]), None, base=0)
        if form in (b"csr", b"csc"):
            owners, others = _expanded(member("indptr"), declared.vertices), member("indices")
        elif form == b"coo":
            first, others = member("row"), member("col")
            owners = first.batches(first.left, BATCH)
        else:
            raise source.error("save the matrix in CSR, CSC or COO form")
        data, weighted = member("data"), False
        for u in owners:
            v, values = others.take(len(u)), data.take(len(u))
            plain = u.dtype.kind in "iu" and v.dtype.kind in "iu" and values.dtype.kind in "biufc"
            if not plain or not len(u) == len(v) == len(values):
                raise source.error("the arrays of the matrix do not fit together")
            edges = np.stack([u, v], axis=1)[values != 0]
            weighted = weighted or bool(((values != 0) & (values != 1)).any())
            if edges.size and not 0 <= edges.min() <= edges.max() < declared.vertices:
                raise source.error("an entry lies outside the matrix")
            declared.found += len(edges)
            yield edges
        if others.left:
            raise source.error("the arrays of the matrix do not fit together")
    description = f"SciPy {form.decode().upper()} matrix, each nonzero entry an edge"
    return Summary(declared.labels(), description, ["weights"] * weighted)


def _expanded(indptr: _Array, n: int) -> Iterator[np.ndarray]:
    """The row of each entry, in batches."""
    if indptr.shape != (n + 1,) or indptr.dtype.kind not in "iu" or indptr.take(1)[0]:
        raise indptr.error("the matrix's 'indptr' is damaged")
    row = done = 0
    for stops in indptr.batches(n, BATCH):
        stops = stops.astype(np.int64)
        if (np.diff(stops, prepend=done) < 0).any():
            raise indptr.error("the matrix's 'indptr' is damaged")
        for start in range(done, stops[-1], BATCH):
            bounds = np.clip(stops, start, start + BATCH)
            yield np.repeat(np.arange(row, row + len(stops)), np.diff(bounds, prepend=start))
        row, done = row + len(stops), stops[-1]
