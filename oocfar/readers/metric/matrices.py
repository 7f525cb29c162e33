"""The forms in which a table of distances comes, behind one way to read a tile of it."""

import math
from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import IntegerLabels, Labels, labels_of
from oocfar.readers.metric import arrays

Half = Literal["both", "lower", "upper", "either"]
"""Where the distance of a pair stands. With "either", NaN marks the places that were not given."""


class Matrix(ABC):
    """The distances as the input gives them, not yet checked."""

    labels: Labels
    half: Half
    description: str
    values: np.ndarray
    diagonal = True
    """Whether the input gives each point's distance from itself."""

    @abstractmethod
    def tile(self, rows: slice, columns: slice) -> np.ndarray:
        """The cells of the square matrix. Those that the input lacks may hold anything."""

    def place(self, row: int, column: int) -> str:
        """A cell, for a message."""
        return f"from {self.labels[row]!r} to {self.labels[column]!r}"


class Square(Matrix):
    def __init__(
        self, values: np.ndarray, labels: Labels | None, description: str, half: Half = "both"
    ) -> None:
        self.values, self.description, self.half = values, description, half
        self.labels = labels or IntegerLabels(range(len(values)))

    def tile(self, rows: slice, columns: slice) -> np.ndarray:
        return self.values[rows, columns]


class Packed(Matrix):
    """The cell (i, j) is `values[origins[i] + j]`. `lines` has each row's line in a file."""

    def __init__(
        self, values: np.ndarray, origins: np.ndarray, half: Half, description: str
    ) -> None:
        self.values, self.origins, self.half, self.description = values, origins, half, description
        self.labels = IntegerLabels(range(len(origins)))
        self.lines: list[int] = []

    def tile(self, rows: slice, columns: slice) -> np.ndarray:
        places = self.origins[rows, None] + np.arange(*columns.indices(len(self.origins)))
        return np.asarray(self.values).take(places, mode="clip")

    def place(self, row: int, column: int) -> str:
        line = f" (line {self.lines[row]})" if self.lines else ""
        return super().place(row, column) + line


def points_of_condensed(count: int) -> int | None:
    """The number of points that have this many pairs."""
    size = (1 + math.isqrt(1 + 8 * count)) // 2
    return size if count and size * (size - 1) == 2 * count else None


def condensed(values: np.ndarray, kind: str) -> Matrix:
    """The upper triangle row by row, as SciPy's `pdist` gives it."""
    size = points_of_condensed(len(values))
    if size is None:
        raise InputError(
            f"condensed distances number n(n - 1)/2 for some n, and these are {len(values):,}"
        )
    rows = np.arange(size)
    origins = rows * size - rows * (rows + 1) // 2 - rows - 1
    matrix = Packed(values, origins, "upper", f"{kind} of condensed distances")
    matrix.diagonal = False
    return matrix


def not_square(rows: int, columns: int) -> str:
    return (
        f"a table of distances is square, and this one has the shape {rows:,} × {columns:,}: "
        "if these are points, give their metric, such as --metric euclidean"
    )


def of_array(array: np.ndarray, kind: str) -> Matrix:
    if array.ndim == 1:
        return condensed(array, kind)
    if array.ndim != 2 or not array.size:
        raise InputError(
            f"distances are square or condensed, and these have the shape {array.shape}"
        )
    if array.shape[0] != array.shape[1]:
        raise InputError(not_square(*array.shape))
    return Square(array, None, f"{kind} of distances")


def of_frame(frame: Any) -> Matrix | None:
    """A square data frame, labelled by its index, its first column or its columns' names."""
    columns, labels = arrays.frame_columns(frame), arrays.frame_index(frame)
    count = len(next(iter(columns.values()), ()))
    if len(columns) == count + 1:
        labels = columns.pop(next(iter(columns))).tolist()
    if len(columns) != count or any(c.dtype.kind not in "biuf" for c in columns.values()):
        return None
    by_text = {str(name): name for name in columns}
    names = list(columns)
    if labels is not None and set(map(str, labels)) == set(by_text):
        names = [by_text[str(label)] for label in labels]
    if labels is not None and len(set(map(str, labels))) < count:
        raise InputError("two rows of the data frame have the same label")
    values = np.column_stack([columns[name] for name in names])
    return Square(values, labels_of(labels or names), "data frame of distances")
