"""pandas data frames. They are judged as a table in a file is, but keep their own labels."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import labels_of
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.objects.arrays import HeldArray, number_labels
from oocfar.readers.objects.matrices import BATCH, read_dense
from oocfar.readers.objects.pairs import object_to_fractions, read_links
from oocfar.readers.request import Request
from oocfar.readers.tables import columns, ends, lookalikes, weights
from oocfar.readers.tables.census import Census
from oocfar.readers.tables.head import AS_DISTANCES, AS_POINTS, Head, Table, doubts_of, strongest
from oocfar.readers.tables.headers import named_head
from oocfar.readers.tables.overlap import count_overlap

_SAMPLE_CELLS = 1000
_OVERLAP_CELLS = 200_000


def read_frame(frame: Any, request: Request) -> Reading:
    is_square = len(frame.columns) > 2 and frame.index.equals(frame.columns)
    is_named_square = is_square and not _is_unnamed(frame) and not request.columns
    if request.format == "matrix" or is_named_square:
        return _read_square(frame, request)
    return _read_rows(frame, request)


def _read_square(frame: Any, request: Request) -> Reading:
    if not _is_unnamed(frame) and not frame.index.equals(frame.columns):
        raise InputError("the rows of an adjacency matrix must have the names of its columns")
    if not frame.columns.is_unique:
        raise InputError("two columns of the frame have the same name")
    summary = yield from read_dense(HeldArray(frame.to_numpy()), request)
    return summary._replace(labels=labels_of(frame.columns.tolist()))


def _is_unnamed(frame: Any) -> bool:
    return frame.columns.tolist() == list(range(len(frame.columns)))


def _read_rows(frame: Any, request: Request) -> Reading:
    head, doubts = _head(frame, request)
    names = [str(name) for name in frame.columns]
    one, other = (frame.iloc[:, end] for end in head.ends)
    missing = (one.isna() | other.isna()).to_numpy()
    if missing.any():
        raise InputError(f"row {frame.index[missing.argmax()]} of the frame has a missing end")
    description = f"data frame, ends in columns {' and '.join(repr(names[e]) for e in head.ends)}"
    if request.lengths and len(frame):
        place = weights.length_column(head, request.lengths.column)
        _add_lengths(frame, place, request)
        description += f", lengths from column {names[place]!r}"
    is_judged = not (request.is_literal or request.columns)
    census = Census(head, is_weighted=not request.lengths and weights.weights_differ(head))
    reading = _two_sides(one, other) if request.format == "bipartite" else _one_side(one, other)
    labels = (yield from (_counted(reading, census) if is_judged else reading)).labels
    if is_judged:
        objects = [] if labels.integers else labels.take(np.arange(len(labels))).tolist()
        fractions = None if head.names_the_ends else object_to_fractions(objects, len(frame))
        doubts += doubts_of(fractions or census.objection(labels))
    is_weighted = weights.usual_column(head) is not None and not request.lengths
    others = len(names) - 2 - (is_weighted or request.lengths is not None)
    dropped = ["weights"] * is_weighted + ["extra columns"] * (others > 0)
    return Summary(labels, description, dropped, doubts)


def _sample(frame: Any, cells: int) -> Table:
    """Rows from all over the frame, as a file would spell them."""
    rows = frame.iloc[:: frame.size // max(cells, 8 * len(frame.columns)) + 1]
    cells_of_rows = rows.to_numpy(object, na_value="").tolist()
    return [[str(cell) for cell in row] for row in cells_of_rows]


def _head(frame: Any, request: Request) -> tuple[Head, list[str]]:
    """Which columns are the ends, and the doubts about that."""
    names, body = [str(name) for name in frame.columns], _sample(frame, _SAMPLE_CELLS)
    doubts: list[str] = []
    if _is_unnamed(frame):
        head = Head(body, (0, 1), is_guess=len(names) > 2 + (request.lengths is not None))
    else:
        head = named_head(names, body)
    if request.columns:
        chosen = _asked_ends(frame, request.columns)
        head = dataclasses.replace(head, ends=chosen or (0, 1), is_guess=chosen is None)
    elif request.is_literal:
        head = dataclasses.replace(head, is_guess=False)
    elif body and (head.names or head.width > 2) and not head.names_the_ends:
        head, doubts = _judge_columns(frame, head)
    if head.is_guess or max(head.ends) >= len(names):
        hints = [AS_POINTS] + [AS_DISTANCES] * (len(frame) == len(names))
        raise InputError(
            f"which two of the frame's columns {names[:40]} are the ends? Say so with --columns, "
            f"by name or by number from 1; {'; '.join(hints)}"
        )
    return head, doubts


def _asked_ends(frame: Any, asked: tuple[str, str]) -> columns.Ends | None:
    """A name that is spelled as a number wins over the column of that number."""
    names = [str(name) for name in frame.columns]
    if all(name in frame.columns for name in asked):
        return names.index(asked[0]), names.index(asked[1])
    return columns.by_request(names, asked)


def _judge_columns(frame: Any, head: Head) -> tuple[Head, list[str]]:
    places = ends.possible_ends(head)
    rows = _sample(frame.iloc[:, : max(places) + 1], _OVERLAP_CELLS) if len(places) > 2 else []
    overlap = count_overlap(rows, places)
    if ends.are_triples(head, overlap):
        return dataclasses.replace(head, ends=(0, 2), is_guess=False), []
    if head.is_guess:
        return head, []
    objections = [lookalikes.object_to_points(head, separator=",")]
    objections.append(ends.object_to_ends(head, overlap, len(rows)))
    return head, doubts_of(strongest(objections))


def _add_lengths(frame: Any, place: int, request: Request) -> None:
    assert request.lengths is not None
    if place >= len(frame.columns):
        raise InputError(f"the frame's columns are numbered from 1 to {len(frame.columns)}")
    values = frame.iloc[:, place]

    def where(row: int) -> str:
        return f"row {frame.index[row]} of the frame"

    if values.dtype.kind in "iuf":
        request.lengths.add(values.to_numpy(np.float64, na_value=np.nan), where)
    else:
        request.lengths.add_objects(values.to_numpy(object, na_value=None), where)


def _counted(reading: Reading, census: Census) -> Reading:
    while True:
        try:
            edges = next(reading)
        except StopIteration as end:
            return end.value
        census.add(edges)
        yield edges


def _one_side(one: Any, other: Any) -> Reading:
    u, v = one.to_numpy(), other.to_numpy()
    if u.dtype.kind in "iu" and np.result_type(u, v).kind in "iu":
        return number_labels(_batches(u, v), np.result_type(u, v), "")
    if one.dtype != other.dtype:
        _refuse_split_labels(one, other)
    return read_links(zip(one, other, strict=True), Request(), ())


def _two_sides(one: Any, other: Any) -> Reading:
    (u, left), (v, right) = one.factorize(), other.factorize()
    yield from _batches(u, v + len(left))
    labels = [f"left:{label}" for label in left] + [f"right:{label}" for label in right]
    return Summary(labels_of(labels), "")


def _batches(u: np.ndarray, v: np.ndarray) -> Iterator[np.ndarray]:
    cuts = (slice(start, start + BATCH) for start in range(0, len(u), BATCH))
    return (np.stack([u[cut], v[cut]], axis=1) for cut in cuts)


def _refuse_split_labels(one: Any, other: Any) -> None:
    """pandas parses each column by itself, so 7 may be a number here and text there."""
    labels = {*one, *other}
    for label in labels:
        if not isinstance(label, str) and str(label) in labels:
            raise InputError(f"the frame has both {label} and '{label}': give its ends one type")
