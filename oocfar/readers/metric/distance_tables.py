"""A table of distances in a text file: square or triangular, labelled or not, PHYLIP, condensed.

All numbers go to a temporary file first. The lengths of the lines then tell the table's shape.
"""

import array
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import labels_of_text
from oocfar.readers.metric import arrays
from oocfar.readers.metric.cells import Cells, Line, counts_up, is_missing, is_number, is_word
from oocfar.readers.metric.matrices import (
    Half,
    Matrix,
    Packed,
    Square,
    condensed,
    not_square,
    points_of_condensed,
)
from oocfar.readers.text.source import SourceFile

MOST_TITLES = 5
_LABELLED_LINES = 1 << 18
"""A file of more lines than this has no label on each."""
_NAME_CELLS = 4
"""Blanks may split a label into this many cells."""


class _Shape(NamedTuple):
    """Which part of the matrix a file gives."""

    name: str
    half: Half
    diagonal: bool

    def columns(self, row: int, size: int) -> range:
        if self.half == "lower":
            return range(row + self.diagonal)
        return range(row + (not self.diagonal) if self.half == "upper" else 0, size)


_SHAPES = [
    _Shape("square", "both", True),
    _Shape("lower triangle", "lower", False),
    _Shape("lower triangle", "lower", True),
    _Shape("upper triangle", "upper", False),
    _Shape("upper triangle", "upper", True),
]


@dataclass
class _Text:
    """Line i has the cells `starts[i]:starts[i + 1]` of `values`, with NaN for all but numbers."""

    values: np.ndarray
    starts: np.ndarray
    line_numbers: array.array
    """Where each line stands in the file."""
    names: dict[int, list[str]]
    """For a line, its first cell and the words that follow it."""
    head: list[Line]

    def __len__(self) -> int:
        return len(self.line_numbers)

    def width(self, line: int) -> int:
        return int(self.starts[line + 1] - self.starts[line])


def _name(cells: list[str], by_blanks: bool) -> list[str]:
    count = 1
    while by_blanks and count < min(len(cells), _NAME_CELLS) and is_word(cells[count]):
        count += 1
    return cells[:count]


def _spool(cells: Cells, report: Callable[[int], object]) -> _Text:
    """Write the numbers of all lines to a temporary file, and map it."""
    ends, numbers, names = array.array("q", [0]), array.array("q"), {}
    with arrays.temporary_file() as file:
        for line in cells:
            if line.is_comment:
                continue
            if len(numbers) < _LABELLED_LINES or not is_number(line.cells[0]):
                names[len(numbers)] = _name(line.cells, cells.separator is None)
            file.write(cells.numbers(line.cells[:1]).data)  # A label must not slow the rest.
            file.write(cells.numbers(line.cells[1:]).data)
            numbers.append(line.number)
            ends.append(ends[-1] + len(line.cells))
            if ends[-1] >> 16 != ends[-2] >> 16:
                report(len(numbers))
        if not numbers:
            raise cells.source.error("the file holds only comments")
        file.flush()
        values = np.memmap(file, np.float64, "r")
    head = [line for line in cells.head if not line.is_comment]
    return _Text(values, np.frombuffer(ends, np.int64), numbers, names, head)


def _fit(text: _Text, first: int, size: int, shape: _Shape, labelled: bool) -> Packed | None:
    """The table of this shape whose rows start at line `first`, if it takes up the rest exactly.

    A row may run on over several lines, as in PHYLIP.
    """
    line, origins, lines, labels = first, [], [], []
    for row in range(size):
        columns = shape.columns(row, size)
        if line >= len(text) or (labelled and line not in text.names):
            return None
        name = text.names[line] if labelled else []
        start, stop = int(text.starts[line]) + len(name), line + 1
        while stop < len(text) and text.starts[stop] < start + len(columns):
            stop += 1
        if text.starts[stop] != start + len(columns):
            return None
        origins.append(start - columns.start)
        lines.append(text.line_numbers[line])
        labels.append(" ".join(name))
        line = stop
    if line != len(text):
        return None
    matrix = Packed(text.values, np.array(origins), shape.half, f"distances, {shape.name}")
    matrix.lines, matrix.diagonal = lines, shape.diagonal
    if labelled:
        matrix.labels = labels_of_text(labels)
    return matrix


def _phylip(text: _Text, cells: Cells) -> Matrix | None:
    """Its first line is the number of points, and each row starts with a name."""
    first = text.head[0].cells
    if len(first) != 1 or not first[0].isdecimal() or len(text) == text.starts[-1]:
        return None
    for labelled in (True, False):
        for shape in _SHAPES:
            if 0 < int(first[0]) < len(text) and (
                matrix := _fit(text, 1, int(first[0]), shape, labelled)
            ):
                matrix.description = f"PHYLIP {matrix.description}"
                return matrix
    if first[0] == "0":
        return None
    raise cells.source.error(
        f"the first line announces the distances of {first[0]} points, as in PHYLIP, but the rows "
        "that follow make neither a square nor a triangle of that size"
    )


def _table(text: _Text, first: int) -> Packed | None:
    """A table with a line for each row, from line `first` on."""
    size = len(text) - first
    if not 1 < size <= _LABELLED_LINES:
        return None
    firsts = [text.names[line][0] for line in range(first, len(text))]
    has_words = any(map(is_word, firsts))
    ends_in_zeros = not text.values[text.starts[first + 1 :] - 1].any()
    for labelled, shape in itertools.product((True,) if has_words else (False, True), _SHAPES):
        # A triangle that lacks its diagonal looks like a smaller one, with labels or with zeros.
        if shape.half != "both" and labelled and not (has_words or counts_up(firsts)):
            continue
        if shape.half == "lower" and shape.diagonal and not ends_in_zeros:
            continue
        if matrix := _fit(text, first, size, shape, labelled):
            return matrix
    return None


def _take_header(matrix: Packed, header: Line, cells: Cells) -> None:
    """Label the rows by the header, or check that it names them in their own order."""
    size = len(matrix.origins)
    names = header.cells[-size:]
    if len(header.cells) not in (size, size + 1):
        return
    rows = list(matrix.labels.texts())
    if rows == [str(row) for row in range(size)] and set(names) != set(rows):
        matrix.labels = labels_of_text(names)
    elif names != rows and sorted(names) == sorted(rows):
        column = next(i for i in range(size) if names[i] != rows[i])
        cause = f"the columns are not in the order of the rows: expected {rows[column]!r}"
        cause += f", and found {names[column]!r}"
        raise cells.source.error(cause, header.number)


def _notice_empty_half(matrix: Packed, text: _Text, first: int) -> None:
    """R writes NA in the half that it leaves out, and a spreadsheet leaves it blank."""
    size = len(matrix.origins)
    if matrix.half != "both" or size < 3:
        return
    no_row = np.isnan(matrix.tile(slice(0, 1), slice(1, size))).all()
    no_column = np.isnan(matrix.tile(slice(1, size), slice(0, 1))).all()
    if no_row != no_column:
        matrix.half = "lower" if no_row else "upper"
    if first < len(text.head) and is_missing(text.head[first].cells[-size:][0]):
        matrix.diagonal = False


def _flat(text: _Text, cells: Cells) -> Matrix | None:
    """Numbers that run on, whatever the lines: a square with its zeros, or condensed distances."""
    first = int(any(map(is_word, text.head[0].cells)) and len(text) > 1)
    values, widths = text.values[text.starts[first] :], np.diff(text.starts[first:])
    is_one_list = len(widths) == 1 or widths.max() == 1
    size = math.isqrt(len(values))
    if size * size == len(values) and not values[:: size + 1].any():
        return Square(values.reshape(size, size), None, "distances, square")
    if is_one_list and (points_of_condensed(len(values)) or len(values) > 2):
        return condensed(values, "text")
    return None


def _misfit(text: _Text, source: SourceFile) -> InputError:
    """Why no shape fits."""
    widths = np.diff(text.starts)
    usual = int(np.median(widths))
    odd = np.flatnonzero(widths[1:] != usual) + 1
    if 0 < len(odd) < len(widths) // 2:
        cause = f"expected {usual} cells like the other rows, and found {widths[odd[0]]}"
        return source.error(cause, text.line_numbers[odd[0]])
    if len(odd):
        cause = "the rows make neither a square, nor a triangle with labels or with a diagonal"
        return source.error(cause)
    return source.error(not_square(len(text), usual))


def read_distance_table(cells: Cells, report: Callable[[int], object]) -> Matrix:
    text = _spool(cells, report)
    if found := _phylip(text, cells):
        return _with_distinct_labels(found, cells)
    for first in range(min(MOST_TITLES + 1, len(text.head))):
        is_header = first + 1 < len(text) and _is_header(text.head[first])
        if not is_header and (matrix := _table(text, first)):
            _notice_empty_half(matrix, text, first)
            if first:
                _take_header(matrix, text.head[first - 1], cells)
            return _with_distinct_labels(matrix, cells)
        if not is_header and not _is_title(text.head[first], len(text) - first - 1):
            break
    if flat := _flat(text, cells):
        return flat
    raise _misfit(text, cells.source)


def _is_header(line: Line) -> bool:
    has_corner = line.cells[0] == "" and len(set(line.cells)) == len(line.cells)
    return has_corner or (len(line.cells) > 1 and all(map(is_word, line.cells[-2:])))


def _is_title(line: Line, size: int) -> bool:
    """Whether a line may stand above a table of that size: text, or a number for each column."""
    return any(map(is_word, line.cells)) or len(set(line.cells)) == len(line.cells) == size


def _with_distinct_labels(matrix: Matrix, cells: Cells) -> Matrix:
    seen: set[str] = set()
    for row, label in enumerate(matrix.labels.texts()):
        if label in seen:
            line = matrix.lines[row] if isinstance(matrix, Packed) else None
            raise cells.source.error(f"two points have the label {label!r}", line)
        seen.add(label)
    return matrix
