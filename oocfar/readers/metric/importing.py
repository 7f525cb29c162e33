"""From the user's input to a store's arrays, its labels, and the facts that describe them."""

import contextlib
import hashlib
import itertools
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oocfar.graph.csr import offsets
from oocfar.graph.labels import Labels
from oocfar.graph.stream import Summary
from oocfar.readers import WeightedEdges
from oocfar.readers.metric import (
    ARRAYS,
    DISTANCES,
    LARGEST_WHOLE,
    LENGTHS,
    POINTS,
    arrays,
    matrices,
    pair_lists,
    points,
)
from oocfar.readers.metric.cells import Cells
from oocfar.readers.metric.checks import Symmetriser, check_points, check_size
from oocfar.readers.metric.distance_tables import read_distance_table
from oocfar.readers.metric.point_tables import read_point_table
from oocfar.readers.request import Request
from oocfar.readers.text.containers import Bytes
from oocfar.readers.text.source import SourceFile
from oocfar.runtime.budget import MB
from oocfar.runtime.run import Run
from oocfar.store.base import Array

PANEL_BYTES = 128 * MB
TILE_CELLS = 1 << 16


class Imported(NamedTuple):
    facts: dict[str, Any]
    """What the store's state keeps."""
    labels: Labels


def _report(run: Run, done: int, total: int | None = None) -> None:
    """Reading cannot resume, so only a signal stops it."""
    run.report("reading", done, total)
    if run.interrupted:
        run.store.remove("graph")
        run.step("reading", done, total)


@contextlib.contextmanager
def _opened(origin: Any, run: Run, key: str | None) -> Iterator[tuple[Any, str]]:
    """An object, the array of a NumPy file or the `Cells` of any other file, and what it is."""
    if not isinstance(origin, str | os.PathLike) and not hasattr(origin, "readline"):
        yield origin, "array"
        return
    request = Request(memory=run.budget.total, key=key)
    with contextlib.closing(SourceFile(origin, request)) as source, source.naming_errors():
        if source.archive is not None:
            yield arrays.map_npy(source, _member(source)), "NumPy array"
        elif source.head.startswith(np.lib.format.MAGIC_PREFIX):
            is_file = isinstance(origin, str | os.PathLike) and os.path.isfile(origin)
            content = origin if is_file and not source.layers else source.content
            yield arrays.map_npy(source, content), "NumPy array"
        else:
            yield Cells(source), "text"


def _member(source: SourceFile) -> Bytes:
    """The array of a .npz file that the key names."""
    assert source.archive is not None
    if source.archive.is_workbook:
        raise source.error("this is a workbook: save the sheet as CSV")
    if f"{source.key}.npy" not in source.archive.names:
        raise source.error(f"this holds {source.archive.contents()}: pick one with --key")
    return source.open_member(f"{source.key}.npy")


def _imported(summary: Summary, **facts: Any) -> Imported:
    facts |= {"vertices": len(summary.labels), "description": summary.description}
    facts |= {"dropped": list(summary.dropped), "doubts": list(summary.doubts)}
    return Imported({"edges": None, **facts}, summary.labels)


def fingerprint(run: Run, facts: dict[str, Any]) -> str:
    """The SHA-256 of the metric's name, if there is one, and of the arrays in the store."""
    digest = hashlib.sha256(facts.get("metric", "").encode())
    for array in (run.store[path] for path in ARRAYS[facts["kind"]]):
        height = max(1, 8 * MB // array.row_bytes)
        for start in range(0, len(array), height):
            run.report("fingerprint", start, len(array))
            digest.update(array.read(start, start + height).data)
    return digest.hexdigest()


def import_points(
    run: Run, origin: Any, metric: str, columns: Any = None, key: str | None = None
) -> Imported:
    with _opened(origin, run, key) as (thing, kind):
        if isinstance(thing, Cells):
            reading = read_point_table(thing, columns)
        elif arrays.is_frame(thing):
            reading = points.read_frame(thing, columns)
        else:
            reading = points.read_array(thing, columns, kind)
        return _keep_points(run, reading, metric)


def _keep_points(run: Run, reading: points.PointReading, metric: str) -> Imported:
    """Check the points and write them. The first batch tells their type and their dimensions."""
    summaries: list[Summary] = []

    def batches() -> Iterator[points.PointBatch]:
        summaries.append((yield from reading))

    stream = batches()
    first = next(stream)
    dtype, dimensions = arrays.stored_type(first.values.dtype), first.values.shape[1]
    kept = run.store.grow(POINTS, dtype, (dimensions,), ram=run.budget.free() // 8)
    largest, whole = 0.0, metric == "manhattan"
    for batch in itertools.chain([first], stream):
        values = np.ascontiguousarray(batch.values, np.float64)
        check_points(batch, values, metric)
        largest = max(largest, float(np.abs(values).max()))
        whole = whole and bool((values == np.rint(values)).all())
        kept.append(batch.values)
        _report(run, len(kept))
    check_size(largest, "coordinate")
    summary = summaries[0]
    if _looks_like_distances(kept):
        doubt = "the points look like a table of distances: if so, use --metric precomputed"
        summary = summary._replace(doubts=[*summary.doubts, doubt])
    whole = whole and 2 * dimensions * largest <= LARGEST_WHOLE
    return _imported(summary, kind="points", metric=metric, dimensions=dimensions, whole=whole)


def _looks_like_distances(kept: Array) -> bool:
    if len(kept) != kept.shape[1] or len(kept) < 4:
        return False
    corner = kept.read(0, 8)[:, :8]
    return bool(corner.any() and not corner.diagonal().any() and np.allclose(corner, corner.T))


def import_distances(
    run: Run, origin: Any, columns: Any = None, key: str | None = None
) -> Imported:
    with _opened(origin, run, key) as (thing, kind):
        return _keep_distances(run, _matrix(run, thing, kind, columns))


def _matrix(run: Run, thing: Any, kind: str, columns: Any) -> matrices.Matrix:
    if isinstance(thing, Cells):
        if thing.head[0].cells[0].lower().startswith("%%matrixmarket"):
            return pair_lists.read_matrix_market(thing, run.budget)
        if columns is not None or pair_lists.is_pair_list(thing):
            return pair_lists.read_pair_list(thing, columns, run.budget)
        return read_distance_table(thing, lambda done: _report(run, done))
    if arrays.is_sparse(thing):
        return pair_lists.of_sparse(thing, run.budget)
    if arrays.is_frame(thing):
        if columns is None and (matrix := matrices.of_frame(thing)):
            return matrix
        found = arrays.frame_columns(thing)
        return pair_lists.of_columns(
            list(map(str, found)), list(found.values()), columns, run.budget
        )
    if isinstance(thing, list | tuple) and thing and _is_labelled_pair(thing[0]):
        table = [np.fromiter(column, object) for column in zip(*thing, strict=False)]
        return pair_lists.of_columns(None, table, columns, run.budget)
    array = arrays.as_array(thing)
    if array.ndim == 2 and (columns is not None or array.shape[1] == 3 < len(array)):
        return pair_lists.of_columns(None, list(array.T), columns, run.budget)
    return matrices.of_array(array, kind)


def _is_labelled_pair(row: Any) -> bool:
    return isinstance(row, list | tuple) and len(row) == 3 and isinstance(row[0], str)


def _keep_distances(run: Run, matrix: matrices.Matrix) -> Imported:
    """Write the symmetric matrix, a panel of rows at a time."""
    size, budget = len(matrix.labels), run.budget
    dtype = np.promote_types(arrays.stored_type(matrix.values.dtype), np.float32)
    row_bytes = size * dtype.itemsize
    budget.require(16 * row_bytes + 32 * MB * (size > 1024), "the table of distances")
    fits = budget.allows(3 * size * row_bytes)
    is_tight = matrix.values.nbytes > budget.free() // 3
    height = int(np.clip(min(PANEL_BYTES, budget.free() // 4) // row_bytes, 1, 256))
    kept = run.store.create(DISTANCES, dtype, (size, size), resident=fits)
    symmetriser, width = Symmetriser(matrix), min(256, TILE_CELLS // height)
    for start in range(0, size, height):
        rows = slice(start, min(size, start + height))
        panel = np.empty((rows.stop - start, size), dtype)
        for left in range(0, size, width):
            columns = slice(left, min(size, left + width))
            panel[:, columns] = symmetriser.tile(rows, columns)
            if is_tight:
                arrays.release(matrix.values)
        kept.confirm(kept.write(start, panel))
        _report(run, rows.stop, size)
    arrays.release(matrix.values)
    summary = Summary(matrix.labels, matrix.description, symmetriser.conclude())
    largest = symmetriser.largest
    whole = symmetriser.whole and largest <= LARGEST_WHOLE
    return _imported(summary, kind="distances", metric="precomputed", largest=largest, whole=whole)


def import_lengths(run: Run, edges: WeightedEdges) -> Imported:
    """Keep a graph with its lengths. Of parallel edges, the shortest counts."""
    size, count = len(edges.labels), len(edges.ends)
    run.budget.require(112 * count + 16 * size, "the graph with its lengths")
    ends = edges.ends.astype(np.int64)
    keys = np.concatenate([ends[:, 0] << 32 | ends[:, 1], ends[:, 1] << 32 | ends[:, 0]])
    order = np.argsort(keys)
    keys, lengths = keys[order], np.tile(edges.lengths.astype(np.float64), 2)[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    keys, lengths = keys[firsts], np.minimum.reduceat(lengths, firsts) + 0.0
    check_size(float(lengths.max(initial=0)), "length")
    graph = {
        "graph/indptr": offsets(np.bincount(keys >> 32, minlength=size)),
        "graph/indices": keys.astype(np.int32),
        LENGTHS: lengths,
    }
    for path, array in graph.items():
        run.store.put(path, array)
    whole = bool((lengths == np.rint(lengths)).all() and lengths.sum() <= 2 * LARGEST_WHOLE)
    summary = Summary(edges.labels, edges.description, edges.dropped, edges.doubts)
    sizes = {"edges": len(keys) // 2, "repeats": count - len(keys) // 2}
    return _imported(summary, kind="weighted", whole=whole, **sizes)
