"""Distances that come pair by pair: rows of `id, id, distance`, Matrix Market, sparse matrices."""

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import IntegerLabels, Labels, labels_of, labels_of_text
from oocfar.readers.metric import arrays
from oocfar.readers.metric.cells import Cells, Line, is_number, is_word
from oocfar.readers.metric.columns import choose, is_index_name
from oocfar.readers.metric.matrices import Matrix, Packed, Square, not_square
from oocfar.readers.tables.columns import plain
from oocfar.readers.text.rows import shown
from oocfar.runtime.budget import Budget

_BATCH = 1 << 15
_MATRIX_MARKET = "Matrix Market distances"
_DISTANCE = re.compile(r"dist(ance)?|dissimilarity|weight|length|value")


def _missing_pair(ends: np.ndarray, labels: Labels) -> InputError:
    """There are too few rows, so the point with the fewest lacks a partner."""
    point = int(np.bincount(ends.ravel(), minlength=len(labels)).argmin())
    known = np.zeros(len(labels), bool)
    known[ends[(ends == point).any(axis=1)]] = known[point] = True
    return InputError(
        f"the distance from {labels[point]!r} to {labels[int(known.argmin())]!r} is missing. "
        "If these are the edges of a graph, use --weights in place of --metric"
    )


def _matrix(
    ends: np.ndarray, values: np.ndarray, labels: Labels, kind: str, budget: Budget
) -> Matrix:
    size = len(labels)

    def refuse(row: int, fault: str) -> InputError:
        first, second = labels.take(ends[row]).tolist()
        return InputError(f"the distance from {first!r} to {second!r} {fault}")

    if np.isnan(values).any():
        raise refuse(int(np.isnan(values).argmax()), "is NaN")
    proper = ends[ends[:, 0] != ends[:, 1]]
    if 2 * len(proper) < size * (size - 1):
        raise _missing_pair(proper, labels)
    budget.require(8 * size * size + 24 * len(ends), "the table of distances")
    square = np.full((size, size), np.nan)
    np.fill_diagonal(square, 0)
    square[ends[:, 0], ends[:, 1]] = values
    if (differs := square[ends[:, 0], ends[:, 1]] != values).any():
        row = int(differs.argmax())
        raise refuse(row, f"is given as {values[row]:g} and as {square[tuple(ends[row])]:g}")
    return Square(square, labels, kind, "either")


def _by_names(names: list[str] | None) -> list[int] | None:
    """The columns of the two points and of their distance, if a header shows them.

    It does if one name is that of a distance, or if there are just three beside any index.
    """
    names = names or []
    places = list(range(len(names)))[len(names) > 3 and is_index_name(names[0]) :]
    distances = [i for i in places if _DISTANCE.fullmatch(plain(names[i]))]
    if len(distances) == 1 and len(places) >= 3:
        return [i for i in places if i not in distances][:2] + distances
    return places if len(places) == 3 else None


def _picked(names: list[str] | None, width: int, columns: Any) -> list[int]:
    """The columns of the two points and of their distance."""
    if columns is None:
        return _by_names(names) or [0, 1, 2]
    picked = choose(names, [True] * width, columns).coordinates
    if len(picked) != 3:
        raise InputError("for distances, --columns takes three: the two points and their distance")
    return picked


def of_columns(
    names: list[str] | None, table: list[np.ndarray], columns: Any, budget: Budget
) -> Matrix:
    """From the columns of an array or of a data frame."""
    if columns is None and len(table) != 3 and not _by_names(names):
        raise InputError(not_square(len(table[0]) if table else 0, len(table)))
    first, second, values = (table[i] for i in _picked(names, len(table), columns))
    ids = np.column_stack([first, second]).ravel()
    if ids.dtype.kind == "f":
        if (np.isfinite(ids) & (ids == np.rint(ids))).all():
            ids = ids.astype(np.int64)
        elif len(np.unique(ids)) > len(first) or np.isnan(ids).any():
            raise InputError(not_square(len(first), len(table)))
    budget.require(64 * len(ids), "the pairs")
    numbers: dict[Any, int] = {}
    ends = np.array([numbers.setdefault(name, len(numbers)) for name in ids.tolist()], np.int32)
    values = arrays.as_array(values).astype(np.float64)
    return _matrix(ends.reshape(-1, 2), values, labels_of(list(numbers)), "list of pairs", budget)


def of_sparse(matrix: Any, budget: Budget) -> Matrix:
    """An entry that is not stored is missing, not zero."""
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(not_square(*matrix.shape))
    entries, labels = matrix.tocsr().tocoo(), IntegerLabels(range(matrix.shape[0]))
    ends, values = np.column_stack([entries.row, entries.col]), arrays.as_array(entries.data)
    return _matrix(ends, values.astype(np.float64), labels, "sparse matrix of distances", budget)


def is_pair_list(cells: Cells) -> bool:
    """Whether the rows hold two labels and a number, and are too many for a square table."""
    lines = [line for line in cells.head if not line.is_comment]
    widths = {len(line.cells) for line in lines[len(lines) // 3 + 1 :]}
    headers = [line.cells for line in lines[:3] if is_word(line.cells[-1])]
    is_named = any(_by_names(names) and len(lines) > len(names) + 1 for names in headers)
    has_labels = bool(lines) and len(lines[-1].cells) == 3 and is_word(lines[-1].cells[1])
    return has_labels or is_named or (len(lines) > 5 and widths == {3})


class _Pairs(NamedTuple):
    """Row i joins the two points `ends[i]` at the distance `values[i]`. Point p is `names[p]`."""

    ends: np.ndarray
    values: np.ndarray
    names: list[str]


def _read_pairs(cells: Cells, lines: Iterator[Line], picked: list[int], budget: Budget) -> _Pairs:
    numbers: dict[str, int] = {}
    ends, values = [np.zeros((0, 2), np.int32)], [np.zeros(0)]
    while batch := list(itertools.islice(lines, _BATCH)):
        for line in batch:
            if len(line.cells) <= max(picked):
                raise cells.source.error("expected two points and their distance", line.number)
        budget.require(32 * _BATCH * len(ends), "the pairs")
        names = (line.cells[place] for line in batch for place in picked[:2])
        ends.append(np.array([numbers.setdefault(x, len(numbers)) for x in names], np.int32))
        values.append(cells.numbers([line.cells[picked[2]] for line in batch]))
        if not (good := np.isfinite(values[-1])).all():
            line = batch[int(good.argmin())]
            cause = f"expected a finite distance, and found {shown(line.cells[picked[2]])}"
            raise cells.source.error(cause, line.number)
    all_ends = np.concatenate(ends, axis=None).reshape(-1, 2)
    return _Pairs(all_ends, np.concatenate(values), list(numbers))


def read_pair_list(cells: Cells, columns: Any, budget: Budget) -> Matrix:
    head = [line for line in cells.head if not line.is_comment]
    width = len(head[-1].cells)
    titles = list(itertools.takewhile(lambda line: _is_title(line, width), head[:-1]))
    names = titles[-1].cells if titles and len(titles[-1].cells) == width else None
    lines = itertools.islice((line for line in cells if not line.is_comment), len(titles), None)
    ends, values, labels = _read_pairs(cells, lines, _picked(names, width, columns), budget)
    if all(map(is_number, labels)) and any("." in label for label in labels):
        ids = cells.numbers(labels)
        if not (ids % 1).any() or len(labels) > len(ends):  # As savetxt writes ids, or points.
            return of_columns(None, [*ids[ends].T, values], None, budget)
    return _matrix(ends, values, labels_of_text(labels), "list of pairs", budget)


def _is_title(line: Line, width: int) -> bool:
    if len(line.cells) != width:
        return any(map(is_word, line.cells)) and not is_number(line.cells[-1])
    return is_word(line.cells[-1]) and not any(map(is_number, line.cells))


def read_matrix_market(cells: Cells, budget: Budget) -> Matrix:
    """Its entries, or its columns end to end. Points are numbered from 1, as in the file."""
    banner = " ".join(cells.head[0].cells).lower().split()
    if {"pattern", "complex", "skew-symmetric"} & set(banner):
        raise cells.source.error("the matrix holds no real, symmetric distances", 1)
    lines = (line for line in cells if not line.is_comment)
    sizes = next(lines, Line(1, []))
    if len(sizes.cells) != 2 + ("array" not in banner) or not "".join(sizes.cells).isdecimal():
        raise cells.source.error("expected the sizes of the matrix", sizes.number)
    size, width, *entries = map(int, sizes.cells)
    if size != width or not size:
        raise cells.source.error(not_square(size, width), sizes.number)
    if entries:
        return _listed_entries(cells, lines, size, entries[0], budget)
    return _dense_entries(cells, lines, size, "general" not in banner, budget)


def _dense_entries(
    cells: Cells, lines: Iterator[Line], size: int, is_half: bool, budget: Budget
) -> Matrix:
    batches = [np.zeros(0)]
    while batch := [cell for line in itertools.islice(lines, _BATCH) for cell in line.cells]:
        budget.require(16 * _BATCH * len(batches), "the table of distances")
        batches.append(cells.numbers(batch))
    values = np.concatenate(batches)
    _expect_count(cells, len(values), size * (size + 1) // 2 if is_half else size * size)
    rows = np.arange(size)
    origins = rows * size - is_half * (rows * (rows + 1) // 2)
    matrix = Packed(values, origins, "upper" if is_half else "both", _MATRIX_MARKET)
    matrix.labels = IntegerLabels(range(1, size + 1))
    return matrix


def _listed_entries(
    cells: Cells, lines: Iterator[Line], size: int, count: int, budget: Budget
) -> Matrix:
    pairs = _read_pairs(cells, lines, [0, 1, 2], budget)
    _expect_count(cells, len(pairs.ends), count)
    for name in pairs.names:
        if not name.isdecimal() or not 1 <= int(name) <= size:
            raise cells.source.error(f"{shown(name)} is no row of a matrix of size {size:,}")
    budget.require(16 * size, "the table of distances")
    ends = np.array([int(name) - 1 for name in pairs.names], int)[pairs.ends]
    return _matrix(ends, pairs.values, IntegerLabels(range(1, size + 1)), _MATRIX_MARKET, budget)


def _expect_count(cells: Cells, found: int, declared: int) -> None:
    if found != declared:
        raise cells.source.error(f"the matrix declares {declared:,} entries, and holds {found:,}")
