"""Adjacency matrices, sparse or dense, whether in memory or in a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import IntegerLabels
from oocfar.graph.stream import MAX_VERTICES, Reading, Summary
from oocfar.readers.request import Request
from oocfar.readers.tables.census import CliqueCheck
from oocfar.readers.tables.head import AS_DISTANCES, AS_POINTS, doubts_of

if TYPE_CHECKING:
    from oocfar.readers.objects.arrays import InputArray

BATCH = 1 << 16


class Entries(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def place(self, at: int) -> str:
        return f"entry ({self.rows[at]}, {self.columns[at]})"


def side_of(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not 0 <= shape[0] <= MAX_VERTICES:
        raise InputError(
            f"an adjacency matrix is square, and this has the shape {shape}: {AS_POINTS}"
        )
    return shape[0]


def read_entries(batches: Iterable[Entries], n: int, request: Request, what: str) -> Reading:
    """Each nonzero entry is an edge."""
    clique = CliqueCheck()
    is_weighted = differ = False
    for entries in batches:
        if not (present := entries.values != 0).all():
            entries = Entries(*(part[present] for part in entries))
        edges = np.stack(entries[:2], axis=1)
        if edges.size and not 0 <= edges.min() <= edges.max() < n:
            raise InputError("an entry lies outside the matrix")
        is_weighted = is_weighted or bool((entries.values != 1).any())
        differ = differ or (is_weighted and bool((entries.values != entries.values[:1]).any()))
        if request.lengths:
            request.lengths.refuse_column("a matrix")
            values = entries.values
            request.lengths.add(values * 1 if values.dtype == bool else values, entries.place)
        clique.add(edges)
        yield edges
    doubts = []
    if differ and not request.lengths:
        objection = clique.objection(n, "--format matrix takes each nonzero entry for an edge")
        doubts = doubts_of(objection, is_overruled=request.format == "matrix")
    description = f"{what}, each nonzero entry an edge"
    return Summary(IntegerLabels(range(n)), description, ["weights"] * is_weighted, doubts)


def read_sparse(matrix: Any, request: Request) -> Reading:
    """A matrix of SciPy's, in which a repeated entry adds up."""
    n = side_of(matrix.shape)
    request.require(16 * matrix.nnz, "the entries of the matrix")
    entries = (matrix.tocsr() if request.lengths else matrix).tocoo(copy=False)
    cuts = (slice(start, start + BATCH) for start in range(0, entries.nnz, BATCH))
    batches = (Entries(entries.row[cut], entries.col[cut], entries.data[cut]) for cut in cuts)
    return read_entries(batches, n, request, "sparse matrix")


def read_dense(array: InputArray, request: Request) -> Reading:
    n = side_of(array.shape)
    if array.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix holds numbers, not {array.dtype}")
    is_confirmed = request.format == "matrix" or request.lengths is not None
    return read_entries(_dense_entries(array, is_confirmed), n, request, "dense matrix")


def _dense_entries(array: InputArray, is_confirmed: bool) -> Iterator[Entries]:
    """Unless it is confirmed, an adjacency matrix holds only 0 and 1, or else mostly zeros."""
    done = nonzero = 0
    for batch in array.lines():
        lines, places = np.nonzero(batch)
        values = batch[lines, places]
        nonzero += len(values)
        is_sparse = 2 * nonzero <= (done + len(batch)) * array.shape[0] and (values > 0).all()
        if not (is_confirmed or is_sparse or (values == 1).all()):
            raise InputError(
                f"the numbers of this array of shape {array.shape} may mean three things: "
                f"{AS_DISTANCES}, {AS_POINTS}, and --format matrix takes each nonzero entry for an "
                "edge"
            )
        lines, done = lines + done, done + len(batch)
        yield Entries(places, lines, values) if array.by_column else Entries(lines, places, values)
