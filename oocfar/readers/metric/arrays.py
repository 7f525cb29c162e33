"""Arrays, tensors and data frames as NumPy arrays, and .npy files as maps."""

import contextlib
import mmap
import os
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from oocfar.errors import InputError
from oocfar.readers.formats.npy_header import read_header
from oocfar.readers.text.containers import Bytes, faults_named
from oocfar.readers.text.source import SourceFile
from oocfar.store.memory import spill_folder


def is_frame(thing: Any) -> bool:
    return hasattr(thing, "columns") and hasattr(thing, "__getitem__")


def is_sparse(thing: Any) -> bool:
    return hasattr(thing, "tocsr") and hasattr(thing, "nnz")


def frame_columns(frame: Any) -> dict[Any, np.ndarray]:
    """The columns of a data frame of pandas, Polars or Arrow. A missing number becomes NaN."""
    names = list(getattr(frame, "column_names", None) or frame.columns)
    if len(set(names)) < len(names):
        raise InputError("the data frame has two columns of the same name")
    columns = {}
    for name in names:
        column = frame[name]
        values = np.asarray(column)
        kind = getattr(getattr(column, "dtype", None), "kind", None)
        if values.dtype == object and kind in ("b", "i", "u", "f"):
            values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        columns[name] = values.astype(object) if kind == "O" else values
    return columns


def frame_index(frame: Any) -> list[Any] | None:
    """The labels of a data frame's rows, unless they only count them."""
    index = getattr(frame, "index", None)
    labels = index.tolist() if index is not None and hasattr(index, "tolist") else None
    return None if labels is None or labels == list(range(len(labels))) else labels


def as_array(thing: Any) -> np.ndarray:
    """An array of real numbers, uncopied if it already is one."""
    if hasattr(thing, "detach"):
        thing = thing.detach().cpu()
        thing = thing.float() if "bfloat" in str(thing.dtype) else thing
    elif type(thing).__module__.startswith("cupy"):
        thing = thing.get()
    elif isinstance(thing, np.ma.MaskedArray):
        thing = np.ma.filled(thing.astype(np.float64), np.nan)
    elif isinstance(thing, Iterator):
        thing = list(thing)
    try:
        array = np.asarray(thing)
        if array.dtype == object or array.dtype.name == "bfloat16":
            array = array.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"cannot read a {type(thing).__name__} as an array of numbers with rows of equal length"
        ) from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"expected an array of real numbers, and this one holds {array.dtype}")
    return array


def stored_type(dtype: np.dtype) -> np.dtype:
    """The narrowest float that holds these numbers."""
    wide = np.result_type(dtype, np.float16)
    return wide.newbyteorder("=") if wide.itemsize <= 8 else np.dtype(np.float64)


def release(array: Any) -> None:
    """Take the pages of an array that maps a file out of the resident size."""
    while isinstance(array, np.ndarray):
        if isinstance(array, np.memmap) and isinstance(array.base, mmap.mmap):
            if array.mode != "c" and hasattr(mmap, "MADV_DONTNEED"):  # A private map holds data.
                array.base.madvise(mmap.MADV_DONTNEED)
            return
        array = array.base


@contextlib.contextmanager
def temporary_file() -> Iterator[IO[bytes]]:
    """A file on a disk, whose maps stay valid when it is closed."""
    folder = spill_folder()
    with faults_named(f"a temporary file in {folder}"), tempfile.TemporaryFile(dir=folder) as file:
        yield file


def map_npy(source: SourceFile, content: Bytes | str | os.PathLike[str]) -> np.ndarray:
    """The array in a .npy file. Content that has no path is copied to disk first."""
    with contextlib.ExitStack() as stack:
        if isinstance(content, Bytes):
            file = stack.enter_context(temporary_file())
            while chunk := content.read(1 << 20):
                file.write(chunk)
            file.seek(0)
        else:
            with faults_named(source.name):
                file = stack.enter_context(open(content, "rb"))
        shape, by_column, dtype = read_header(Bytes(file, source.name))
        if dtype.hasobject:
            raise source.error("the array holds pickled objects, which oocfar never loads")
        if 0 in shape:
            return np.zeros(shape, dtype)
        try:
            return np.memmap(file, dtype, "r", file.tell(), shape, "F" if by_column else "C")
        except (ValueError, OverflowError):
            raise source.error(
                f"the file is cut short of the shape {shape} that it declares"
            ) from None
