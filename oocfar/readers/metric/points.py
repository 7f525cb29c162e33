"""Points, one a row, from arrays and data frames. Also what every reader of points returns."""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import IntegerLabels, Labels, labels_of, labels_of_text
from oocfar.graph.stream import Summary
from oocfar.readers.metric import arrays
from oocfar.readers.metric.columns import choose, describe

BATCH_NUMBERS = 1 << 18


class PointBatch(NamedTuple):
    """Some points, and where they stand in the input."""

    values: np.ndarray
    places: Sequence[int]
    place_name: str
    """What `places` counts: "row" or "line"."""
    columns: Sequence[str]


PointReading = Generator[PointBatch, None, Summary]


def row_labels(found: list[Any], *, is_text: bool = False) -> Labels | None:
    """Distinct labels for the rows. Labels that mostly repeat are classes, and of no use."""
    if 2 * len(set(map(str, found))) <= len(found):
        return None
    seen: set[str] = set()
    labels = []
    for row, label in enumerate(found):
        labels.append(f"{label} (row {row})" if str(label) in seen or label == "" else label)
        seen.add(str(label))
    return (labels_of_text if is_text else labels_of)(labels)


def _batches(
    rows: Callable[[slice], np.ndarray], count: int, columns: Sequence[str]
) -> Iterator[PointBatch]:
    """`rows` gives the points of a slice."""
    height = max(1, BATCH_NUMBERS // len(columns))
    for start in range(0, count, height):
        stop = min(count, start + height)
        yield PointBatch(rows(slice(start, stop)), range(start, stop), "row", columns)


def read_array(thing: Any, columns: Any, kind: str) -> PointReading:
    """A dense or a sparse array. One of a single axis holds points on a line."""
    is_sparse = arrays.is_sparse(thing)
    array: Any = thing.tocsr() if is_sparse else arrays.as_array(thing)
    shape = array.shape
    if len(shape) not in (1, 2) or 0 in shape:
        advice = ": flatten each point, as with reshape(len(x), -1)" * (len(shape) > 2)
        raise InputError(f"points need one row each, and the array has the shape {shape}{advice}")
    array = array.reshape(shape[0], -1)
    choice = choose(None, [True] * array.shape[1], columns)
    chosen = choice.coordinates

    def rows(which: slice) -> np.ndarray:
        batch = arrays.as_array(array[which].toarray()) if is_sparse else array[which]
        batch = np.array(batch if columns is None else batch[:, chosen])
        arrays.release(array)
        return batch

    yield from _batches(rows, shape[0], [str(column + 1) for column in chosen])
    return Summary(
        IntegerLabels(range(shape[0])), f"{kind}, {describe(None, array.shape[1], choice)}"
    )


def read_frame(frame: Any, columns: Any) -> PointReading:
    found = arrays.frame_columns(frame)
    names, values = [str(name) for name in found], list(found.values())
    if not values or not len(values[0]):
        raise InputError("the data frame is empty")
    choice = choose(names, [column.dtype.kind in "biuf" for column in values], columns)
    chosen = [_numbers(values[i], names[i]) for i in choice.coordinates]
    yield from _batches(
        lambda which: np.column_stack([column[which] for column in chosen]),
        len(chosen[0]),
        [names[i] for i in choice.coordinates],
    )
    unlabelled = choice._replace(label=None)
    if labels := row_labels(arrays.frame_index(frame) or []):
        taken = describe(names, len(names), unlabelled, "the index")
    else:
        labels = None if choice.label is None else row_labels(values[choice.label].tolist())
        taken = describe(names, len(names), choice if labels else unlabelled)
    return Summary(labels or IntegerLabels(range(len(chosen[0]))), f"data frame, {taken}")


def _numbers(column: np.ndarray, name: str) -> np.ndarray:
    try:
        return column if column.dtype.kind in "biuf" else column.astype(object).astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"the column {name!r} does not hold numbers") from None
