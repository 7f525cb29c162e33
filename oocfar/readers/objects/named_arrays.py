"""Finds the graph among named arrays: those of an `.npz` or a `.mat`, or a mapping of them."""

import re
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.stream import Reading
from oocfar.readers.lengths import counted_from, weight_name
from oocfar.readers.objects.arrays import InputArray, read_array
from oocfar.readers.objects.matrices import BATCH, Entries, read_entries, side_of
from oocfar.readers.request import Request
from oocfar.readers.tables.head import AS_POINTS, listed
from oocfar.readers.text.declared import MAX_ISOLATED
from oocfar.readers.text.rows import shown

_GRAPH_NAME = re.compile(
    r"(.*[./])?(edges?|edge_?(index|list)|links|(?-i:A)|adj(acency)?(_?mat(rix)?)?|net(work)?|graph|)",
    re.I,
)
_SPARSE_SHAPE = re.compile(r"(.*[._/]|)shape")
_UNFIT = "the arrays of the matrix do not fit together"

Opener = Callable[[str], InputArray]


def names_a_graph(names: list[str]) -> bool:
    """Whether one of these names is that of a graph's array, and too long to be a vertex's."""
    return any(len(name) > 2 and _GRAPH_NAME.fullmatch(name) for name in names) or bool(
        _sparse(names)
    )


def choose_array(shapes: Mapping[str, tuple[int, ...]], key: str | None) -> str:
    """The array that the key names, the only one with a graph's name, or the only square one."""
    if key is None:
        tables = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) != 1]
        chosen = list(filter(_GRAPH_NAME.fullmatch, tables))
        if not chosen and len(tables) == 1:
            height, width = shapes[tables[0]]
            chosen = tables * (height == width or len(shapes) == 1)
    else:
        chosen = [key] * (key in shapes) or [name for name in shapes if name.endswith(f".{key}")]
    if len(chosen) != 1:
        problem = "which" if key is None else f"there is no {shown(key)}, so which"
        raise InputError(
            f"{problem} of the arrays {listed(list(shapes))} is the graph? Say so with --key NAME; "
            f"{AS_POINTS}"
        )
    return chosen[0]


def read_named_arrays(names: list[str], opener: Opener, request: Request) -> Reading:
    prefixes = _sparse(names)
    parts = {name for name in names for prefix in prefixes.values() if name.startswith(prefix)}
    shapes = {name: opener(name).shape for name in names if name not in parts}
    shapes |= {name: _shape(opener(f"{prefix}shape")) for name, prefix in prefixes.items()}
    if shapes.get("num_nodes_list", ()) > (1,):
        raise InputError("this holds many graphs in OGB's binary form: give its raw CSV files")
    name = choose_array(shapes, request.key)
    if name in prefixes:
        summary = yield from _read_sparse_parts(names, prefixes[name], opener, request)
    else:
        summary = yield from _read_edge_array(shapes, name, opener, request)
    where = f" in {shown(name)}" if name else ""
    what, comma, how = summary.description.rpartition(", ")
    return summary._replace(description=what + where + comma + how)


def _sparse(names: list[str]) -> dict[str, str]:
    """The name of each sparse matrix, and how the names of its arrays start, as `adj_` does."""
    prefixes = [match[1] for match in map(_SPARSE_SHAPE.fullmatch, names) if match]
    whole = [p for p in prefixes if any(p + part in names for part in ("indptr", "row", "data"))]
    return {prefix[:-1]: prefix for prefix in whole}


def _shape(array: InputArray) -> tuple[int, ...]:
    if array.dtype.kind not in "iu":
        raise InputError(_UNFIT)
    return tuple(array.take(3).tolist())


def _read_edge_array(
    shapes: Mapping[str, tuple[int, ...]], name: str, opener: Opener, request: Request
) -> Reading:
    """The weights of an array of edges may be an array beside it, such as `edge_weight`."""
    shape, lengths = shapes[name], request.lengths
    if name == "edge_index" and request.format is None:
        request = request._replace(format="edge_index")
    m = shape[shape[0] == 2] if len(shape) == 2 and 2 in shape else None
    beside = {other.removeprefix("edge_"): other for other in shapes if shapes[other] == (m,)}
    if lengths and beside:
        is_spelled_out = lengths.column in beside.values()
        weights = opener(
            str(lengths.column) if is_spelled_out else beside[lengths.attribute(beside)]
        )
        for start in range(0, weights.left, BATCH):
            lengths.add(weights.take(BATCH), counted_from(start, "edge"))
        request = request._replace(lengths=None)
    summary = yield from read_array(opener(name), request)
    return summary._replace(dropped=["weights"]) if weight_name(beside) else summary


def _read_sparse_parts(names: list[str], prefix: str, opener: Opener, request: Request) -> Reading:
    """The arrays that SciPy keeps of a matrix. Without `data`, each entry is 1."""
    parts = {name.removeprefix(prefix): name for name in names if name.startswith(prefix)}
    n = side_of(_shape(opener(parts["shape"])))
    form = "csr" if "indptr" in parts else "coo"
    if "format" in parts:
        form = opener(parts["format"]).take(1).tobytes().replace(b"\0", b"").decode("latin-1")
    if form in ("csr", "csc") and parts.keys() >= {"indptr", "indices"}:
        owners, others = _expanded(opener(parts["indptr"]), n), opener(parts["indices"])
    elif form == "coo" and parts.keys() >= {"row", "col"}:
        rows, others = opener(parts["row"]), opener(parts["col"])
        owners = rows.batches(rows.left)
    else:
        raise InputError("save the matrix in CSR, CSC or COO form")
    if n > 2 * others.left + MAX_ISOLATED:
        raise InputError(f"the matrix is past the limit of {MAX_ISOLATED:,} isolated vertices")
    data = opener(parts["data"]) if "data" in parts else None
    entries = _entries(owners, others, data)
    if form == "csc":
        entries = (Entries(rows, columns, values) for columns, rows, values in entries)
    return read_entries(entries, n, request, f"SciPy {form.upper()} matrix")


def _entries(
    owners: Iterator[np.ndarray], others: InputArray, data: InputArray | None
) -> Iterator[Entries]:
    for u in owners:
        v = others.take(len(u))
        values = data.take(len(u)) if data else np.ones(len(u), np.int8)
        plain = u.dtype.kind in "iu" and v.dtype.kind in "iu" and values.dtype.kind in "biufc"
        if not plain or not len(u) == len(v) == len(values):
            raise InputError(_UNFIT)
        yield Entries(u, v.astype(u.dtype) if v.dtype == np.uint64 else v, values)
    if others.left:
        raise InputError(_UNFIT)


def _expanded(indptr: InputArray, n: int) -> Iterator[np.ndarray]:
    """The row of each entry, in batches."""
    if indptr.shape != (n + 1,) or indptr.dtype.kind not in "iu" or indptr.take(1)[0]:
        raise InputError("the matrix's 'indptr' is damaged")
    row = done = 0
    for stops in indptr.batches(n):
        stops = stops.astype(np.int64)
        if (np.diff(stops, prepend=done) < 0).any():
            raise InputError("the matrix's 'indptr' is damaged")
        for start in range(done, stops[-1], BATCH):
            bounds = np.clip(stops, start, start + BATCH)
            yield np.repeat(np.arange(row, row + len(stops)), np.diff(bounds, prepend=start))
        row, done = row + len(stops), stops[-1]
