"""The weights of an input's edges. Readers drop them, unless asked to collect them as lengths."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from oocfar.errors import InputError

if TYPE_CHECKING:
    from oocfar.readers.text.rows import Rows

Place = Callable[[int], str]
"""Says where the i-th of some values stands in the input, such as "roads.csv:17"."""

WEIGHT_NAMES = ("weight", "weights", "length", "distance", "dist", "cost", "w", "value")
"""The usual names of an edge's weight, in order of trust."""
_SPELLINGS = {case(name) for name in WEIGHT_NAMES for case in (str, str.title, str.upper)}


def counted_from(start: int, what: str) -> Place:
    """Places such as "row 7", counted from 0 as Python does."""
    return lambda at: f"{what} {start + at}"


def weight_name(names: Iterable[Any]) -> Any:
    """The one of these attributes that is most likely the weight, or None."""
    lowered = {str(name).lower(): name for name in names}
    return next((lowered[name] for name in WEIGHT_NAMES if name in lowered), None)


def weight_in(attributes: Mapping[Any, Any]) -> Any:
    """The weight among an edge's attributes, or None. It is called for each edge."""
    return None if _SPELLINGS.isdisjoint(attributes) else attributes[weight_name(attributes)]


def is_real(value: Any) -> bool:
    """Whether this is a number of any library, and no truth value."""
    if isinstance(value, numbers.Real):
        return not isinstance(value, bool)
    return hasattr(value, "__float__") and not isinstance(value, str | np.bool_ | np.ndarray)


class Lengths:
    """The length of each edge, in the order in which the edges are read."""

    def __init__(self, column: str | None) -> None:
        self.column = column
        """The name or number that the caller gave. None asks for the usual one."""
        self.batches: list[np.ndarray] = []

    def add(self, values: np.ndarray, place: Place) -> None:
        if values.dtype.kind not in "iuf" and len(values):
            raise InputError(f"{place(0)}: a length must be a real number, not {values.dtype}")
        lengths = values.astype(np.float64)
        good = (lengths >= 0) & (lengths < np.inf)
        if not good.all():
            at = int(good.argmin())
            if np.isnan(lengths[at]):
                raise InputError(f"{place(at)}: the length is missing or NaN")
            fault = "negative" if lengths[at] < 0 else "infinite"
            raise InputError(f"{place(at)}: the length {lengths[at]:g} is {fault}")
        self.batches.append(lengths)

    def add_objects(self, values: Sequence[Any] | np.ndarray, place: Place) -> None:
        """Add Python's numbers, or text that spells them. None is a missing length."""
        lengths = np.empty(len(values))
        for at, value in enumerate(values):
            try:
                lengths[at] = np.nan if value is None else float(value)
            except (TypeError, ValueError, OverflowError):
                shown = reprlib.repr(value)
                raise InputError(f"{place(at)}: the length {shown} is no number") from None
        self.add(lengths, place)

    def add_fields(self, rows: Rows, fields: np.ndarray) -> None:
        self.add(rows.numbers(fields), lambda at: rows.place(fields[at]))

    def add_column(self, rows: Rows, column: int) -> None:
        rows.expect(rows.widths > column, f"a length in column {column + 1}")
        self.add_fields(rows, rows.first + column)

    def attribute(self, names: Iterable[Any]) -> Any:
        """Which of the edges' attributes holds the lengths."""
        names = list(names)
        chosen = weight_name(names)
        if self.column is not None:
            chosen = next((name for name in names if str(name) == self.column), None)
        if chosen is None:
            others = ": name one of " + ", ".join(map(repr, names[:20])) + " with --weights"
            wanted = self.column or "weight"
            raise InputError(f"the edges have no attribute {wanted!r}{others * bool(names)}")
        return chosen

    def refuse_column(self, what: str) -> None:
        """For an input with one unnamed number on each edge."""
        if self.column not in (None, "weight"):
            raise InputError(f"{what} has one weight for each edge: give --weights no column")
