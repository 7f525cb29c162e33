"""Arrays of edges and dense matrices, whether in memory or in a file."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import labels_of
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.lengths import Lengths, counted_from
from oocfar.readers.objects.matrices import BATCH, read_dense
from oocfar.readers.objects.pairs import read_pairs
from oocfar.readers.request import Request
from oocfar.readers.tables import columns
from oocfar.readers.tables.census import object_to_matching
from oocfar.readers.tables.distances import is_mirrored
from oocfar.readers.tables.head import AS_DISTANCES, AS_POINTS, doubts_of
from oocfar.readers.text.numbering import IntegerTable


class InputArray(ABC):
    """An array that is read once, in one of three ways."""

    shape: tuple[int, ...]
    dtype: np.dtype
    by_column: bool
    """Whether the values lie column by column."""
    left: int
    """How many values `take` has not yet given."""

    @abstractmethod
    def take(self, count: int) -> np.ndarray:
        """The next `count` values, or all that are left."""

    @abstractmethod
    def lines(self) -> Iterator[np.ndarray]:
        """Batches of whole rows, or of whole columns if the values lie so."""

    @abstractmethod
    def select(self, places: list[int], in_rows: bool) -> Iterator[np.ndarray]:
        """Batches of these columns, or else of these rows with each turned into a column."""

    def batches(self, count: int, size: int = BATCH) -> Iterator[np.ndarray]:
        return (self.take(min(size, count - start)) for start in range(0, count, size))

    def batch_size(self, width: int) -> int:
        """How many lines of this width make a batch."""
        return max(1, 16 * BATCH // max(1, width) // max(8, self.dtype.itemsize))


class HeldArray(InputArray):
    def __init__(self, array: np.ndarray) -> None:
        if array.dtype.names and array.ndim == 1:
            array = np.stack([array[name] for name in array.dtype.names[:2]], axis=1)
        self._array = array
        self.shape, self.dtype, self.left = array.shape, array.dtype, array.size
        self.by_column = False

    def take(self, count: int) -> np.ndarray:
        start = self._array.size - self.left
        self.left -= min(count, self.left)
        return self._array.flat[start : start + count]

    def lines(self) -> Iterator[np.ndarray]:
        size = self.batch_size(self.shape[1])
        return (self._array[start : start + size] for start in range(0, self.shape[0], size))

    def select(self, places: list[int], in_rows: bool) -> Iterator[np.ndarray]:
        array = self._array if in_rows else self._array.T
        chosen = slice(2) if places == [0, 1] else places
        return (array[start : start + BATCH, chosen] for start in range(0, len(array), BATCH))


def read_array(array: InputArray, request: Request) -> Reading:
    if request.format == "bipartite":
        raise InputError("--format bipartite applies to tables, not to arrays")
    if array.shape == (0,):
        array = HeldArray(np.zeros((0, 2), np.int64))
    if array.shape == (3, 3):  # Three edges with their weights, or a matrix?
        values = np.concatenate(list(array.lines()))
        array = HeldArray(values := values.T if array.by_column else values)
        is_matrix = is_mirrored(values)
    else:
        is_matrix = len(array.shape) == 2 and array.shape[0] == array.shape[1] > 3
    is_matrix = (
        is_matrix and not request.columns and request.format not in ("edgelist", "edge_index")
    )
    if is_matrix or request.format == "matrix":
        return read_dense(array, request)
    return _read_edges(array, request)


def _read_edges(array: InputArray, request: Request) -> Reading:
    in_rows = _has_edges_in_rows(array.shape, request)
    m, width = array.shape if in_rows else array.shape[::-1]
    places = _places(width, request)
    batches = array.select(places, in_rows)
    if request.lengths:
        batches = _without_lengths(batches, request.lengths, "row" if in_rows else "column")
    description = f"array of shape {array.shape}, one edge a {'row' if in_rows else 'column'}"
    summary = yield from number_labels(batches, array.dtype, description)
    is_confirmed = request.format in ("edgelist", "edge_index") or request.columns
    doubts = [] if is_confirmed else doubts_of(object_to_matching(summary.labels, m))
    is_weighted = width == 3 and places == [0, 1] and array.dtype.kind in "iuf"
    dropped = ["weights"] if is_weighted else ["extra columns"] * (width > len(places))
    return summary._replace(dropped=dropped, doubts=doubts)


def _has_edges_in_rows(shape: tuple[int, ...], request: Request) -> bool:
    """The rule for shapes: (m, 2) has an edge a row, also for m = 2, and (2, m) one a column."""
    if len(shape) == 2:
        height, width = shape
        if height == 2 and request.format == "edge_index":
            return False
        if width == 2 or request.columns or (width > 2 and request.format == "edgelist"):
            return True
        if request.lengths and (width == 3 or (width > 3 and request.lengths.column)):
            return True
        if height == 2 or (height == 3 and request.lengths):
            return False
    hint = f": {AS_DISTANCES}, if they are condensed" * (len(shape) == 1)
    if len(shape) == 2 and shape[1] > 2:
        hint = f": {AS_POINTS}, and --columns 1,2 picks the ends of an edge"
        hint += "; --weights takes the third column for lengths" * (shape[1] == 3)
        hint += "; --format matrix reads an adjacency matrix" * (shape[0] == shape[1])
    raise InputError(f"an array of edges has the shape (m, 2) or (2, m), not {shape}{hint}")


def _places(width: int, request: Request) -> list[int]:
    """The columns of the two ends, and then that of the lengths if they are asked for."""
    ends = columns.by_request([], request.columns) if request.columns else (0, 1)
    if ends is None or max(ends) >= width:
        raise InputError(f"the columns of this array are numbered from 1 to {width}")
    if not request.lengths:
        return list(ends)
    others = [place for place in range(width) if place not in ends]
    if not others:
        raise InputError("the array has no column of weights")
    if request.lengths.column not in (None, "weight"):
        others = [place for place in others if str(place + 1) == request.lengths.column]
    if len(others) != 1:
        raise InputError(f"give --weights the column of the lengths, from 1 to {width}, and no end")
    return [*ends, *others]


def _without_lengths(
    batches: Iterator[np.ndarray], lengths: Lengths, line: str
) -> Iterator[np.ndarray]:
    start = 0
    for batch in batches:
        add = lengths.add if batch.dtype.kind in "iufbc" else lengths.add_objects
        add(batch[:, 2], counted_from(start, line))
        start += len(batch)
        yield batch[:, :2]


def number_labels(batches: Iterable[np.ndarray], dtype: np.dtype, description: str) -> Reading:
    """Number the labels in (k, 2) batches: whole numbers in compiled code, the rest in Python."""
    if dtype.kind in "USOT":
        pairs = (tuple(pair) for batch in batches for pair in _decoded(batch).tolist())
        return (yield from read_pairs(pairs, Request(), description))
    if dtype.kind not in "iuf":
        raise InputError(f"an array of edges holds whole numbers or text, not {dtype}")
    table = IntegerTable()
    for batch in batches:
        yield table.number(_whole(batch) if dtype.kind == "f" else batch)
    unsigned = dtype.kind == "u" and table.low < 0  # Values from 2^63 up have wrapped round.
    labels = table.labels()
    if unsigned:
        labels = labels_of(labels.take(np.arange(len(labels))).view(np.uint64).tolist())
    return Summary(labels, description)


def _decoded(batch: np.ndarray) -> np.ndarray:
    try:
        return np.char.decode(batch) if batch.dtype.kind == "S" else batch
    except UnicodeError:
        raise InputError("the array's text is not UTF-8") from None


def _whole(batch: np.ndarray) -> np.ndarray:
    exact = 2.0 ** min(np.finfo(batch.dtype).nmant + 1, 62)
    bad = ~(np.abs(batch) < exact) | (batch != np.floor(batch))
    if bad.any():
        raise InputError(
            f"{batch[bad][0]} is no vertex, as an array of edges in {batch.dtype} must hold whole "
            f"numbers below {exact:.0f}: {AS_POINTS}"
        )
    return batch
