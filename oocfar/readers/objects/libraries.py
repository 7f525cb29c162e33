"""Graphs in memory. A library is looked for among the loaded modules, and never imported."""

import itertools
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from typing import Any

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import IntegerLabels, labels_of
from oocfar.graph.stream import EdgeStream, Reading, Summary
from oocfar.readers.objects.arrays import BATCH, read_array, read_blocks
from oocfar.readers.objects.pairs import read_pairs
from oocfar.readers.request import Request
from oocfar.readers.tables import columns


def read_object(graph: Any, request: Request) -> EdgeStream:
    if request.format is not None:
        raise InputError("format applies to files, not to a graph in memory")
    return EdgeStream(_reader(graph, request)(graph, request))


def _reader(graph: Any, request: Request) -> Callable[[Any, Request], Reading]:
    if isinstance(graph, np.ndarray):
        return _read_array
    if _is(graph, "pandas", "DataFrame"):
        return _read_frame
    for module, names, reader in _LIBRARIES:
        if _is(graph, module, *names):
            if request.columns:
                raise InputError(f"columns applies to tables, not to a {type(graph).__name__}")
            return reader
    if hasattr(graph, "edge_index"):
        return _read_geometric
    if hasattr(graph, "__array__") and len(getattr(graph, "shape", ())) == 2:
        return _read_array
    if isinstance(graph, Mapping) and not isinstance(graph, Set):  # NetworkX's edges are both.
        return _read_mapping
    if isinstance(graph, Iterable) and not isinstance(graph, bytes | bytearray):
        return lambda pairs, request: read_pairs(pairs, request, "pairs")
    raise InputError(
        f"a {type(graph).__name__} is not a graph: pass a path, an array of edges, an iterable of "
        "pairs, a sparse matrix, a data frame or a graph of NetworkX, igraph, rustworkx or SageMath"
    )


def _is(graph: Any, module: str, *names: str) -> bool:
    return any(isinstance(graph, getattr(sys.modules.get(module), name, ())) for name in names)


def _dropping(reading: Reading, directed: bool, weighted: bool = False) -> Reading:
    summary = yield from reading
    return summary._replace(dropped=["direction"] * directed + ["weights"] * weighted)


def _as_array(array: Any) -> np.ndarray:
    if _is(array, "numpy.ma", "MaskedArray") and array.mask.any():
        raise InputError("the array of edges has masked entries")
    return np.asarray(array.detach().cpu() if hasattr(array, "detach") else array)


def _read_array(array: Any, request: Request) -> Reading:
    return read_array(_as_array(array), request)


def _read_geometric(data: Any, request: Request) -> Reading:
    """An object with a (2, m) `edge_index` and `num_nodes`, as PyTorch Geometric has them."""
    index = _as_array(data.edge_index)
    if index.ndim != 2 or len(index) != 2 or index.dtype.kind not in "iu":
        raise InputError(f"edge_index must hold integers in the shape (2, m), not {index.shape}")
    n = getattr(data, "num_nodes", None) or (int(index.max()) + 1 if index.size else 0)
    if index.size and not 0 <= index.min() <= index.max() < n < 2**31:
        raise InputError(f"edge_index names a vertex outside 0 to {n - 1}")
    for start in range(0, index.shape[1], BATCH):
        yield index[:, start : start + BATCH].T.copy()
    return Summary(IntegerLabels(range(n)), "edge_index", ["direction"])


def _read_frame(frame: Any, request: Request) -> Reading:
    names = [str(name) for name in frame.columns]
    if request.columns:
        by_name = all(column in frame.columns for column in request.columns)
        ends = (
            [*map(names.index, request.columns)]
            if by_name
            else columns.by_request(names, request.columns)
        )
    else:
        square = len(names) > 2 and frame.index.equals(frame.columns)
        rest = columns.by_elimination(names)
        ends = columns.by_convention(names) or (rest if len(rest) == 2 and not square else None)
    if ends is None or max(ends) >= len(names):
        raise InputError(
            f"which two of the frame's columns {names[:40]} are the ends? Say so with columns=, "
            "by name or by number from 1"
        )
    one, other = (frame.iloc[:, end] for end in ends)
    missing = (one.isna() | other.isna()).to_numpy()
    if missing.any():
        raise InputError(f"row {frame.index[missing.argmax()]} of the frame has a missing end")
    description = f"data frame, ends in columns {names[ends[0]]!r} and {names[ends[1]]!r}"
    u, v = one.to_numpy(), other.to_numpy()
    if u.dtype.kind not in "iu" or np.result_type(u, v).kind not in "iu":
        if one.dtype != other.dtype:
            _refuse_split_labels(one, other)
        return read_pairs(zip(one, other, strict=True), Request(), description)
    cuts = (slice(start, start + BATCH) for start in range(0, len(u), BATCH))
    blocks = (np.stack([u[cut], v[cut]], axis=1) for cut in cuts)
    return read_blocks(blocks, np.result_type(u, v), description)


def _refuse_split_labels(one: Any, other: Any) -> None:
    """pandas parses each column by itself, so 7 may be a number here and text there."""
    labels = {*one, *other}
    for label in labels:
        if not isinstance(label, str) and str(label) in labels:
            raise InputError(f"the frame has both {label} and '{label}': give its ends one type")


def _read_sparse(matrix: Any, request: Request) -> Reading:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] >= 2**31:
        raise InputError(f"an adjacency matrix is square, and this has the shape {matrix.shape}")
    request.require(16 * matrix.nnz, "the entries of the matrix")
    entries = matrix.tocoo(copy=False)
    weighted = False
    for start in range(0, entries.nnz, BATCH):
        cut = slice(start, start + BATCH)
        present = entries.data[cut] != 0
        weighted = weighted or bool((entries.data[cut][present] != 1).any())
        yield np.stack([entries.row[cut][present], entries.col[cut][present]], axis=1)
    labels = IntegerLabels(range(matrix.shape[0]))
    return Summary(labels, "sparse matrix, each nonzero entry an edge", ["weights"] * weighted)


def _read_networkx(graph: Any, request: Request) -> Reading:
    weighted = any("weight" in data for *_, data in itertools.islice(graph.edges(data=True), 100))
    reading = read_pairs(graph.edges(), request, "NetworkX graph", graph)
    return _dropping(reading, graph.is_directed(), weighted)


def _read_igraph(graph: Any, request: Request) -> Reading:
    """The `name` attribute gives the labels if each vertex has its own."""
    yield np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    labels = IntegerLabels(range(graph.vcount()))
    dropped = ["direction"] * graph.is_directed() + ["weights"] * graph.is_weighted()
    names = graph.vs["name"] if "name" in graph.vs.attributes() else [None]
    if None not in names and len(set(names)) == len(names):
        return Summary(labels_of(names), "igraph graph, vertices by name", dropped)
    return Summary(labels, "igraph graph, vertices by index", dropped)


def _read_rustworkx(graph: Any, request: Request) -> Reading:
    """The labels are node indices, by which rustworkx names vertices, and not the payloads."""
    reading = read_pairs(graph.edge_list(), request, "rustworkx graph", graph.node_indices())
    return _dropping(reading, _is(graph, "rustworkx", "PyDiGraph"))


def _read_sage(graph: Any, request: Request) -> Reading:
    edges = graph.edge_iterator(labels=False)
    reading = read_pairs(edges, request, "SageMath graph", graph.vertex_iterator())
    return _dropping(reading, graph.is_directed(), graph.weighted())


def _read_mapping(graph: Mapping[Any, Any], request: Request) -> Reading:
    for vertex, near in graph.items():
        if not isinstance(near, Collection) or isinstance(near, str | bytes):
            raise InputError(
                f"a mapping must give each vertex's neighbours, and {vertex!r} has {near!r}"
            )
    named = columns.by_convention([str(key) for key in itertools.islice(graph, 20)])
    table = any(isinstance(key, tuple) for key in graph) or named
    if (
        table
        and any(map(len, graph.values()))
        and all(graph.keys().isdisjoint(near) for near in graph.values())
    ):
        raise InputError("this mapping holds columns or edges, not neighbours: pass the pairs")
    pairs = ((vertex, other) for vertex, near in graph.items() for other in near)
    return read_pairs(pairs, request, "mapping of neighbours", graph)


_LIBRARIES: list[tuple[str, tuple[str, ...], Callable[[Any, Request], Reading]]] = [
    ("networkx", ("Graph",), _read_networkx),
    ("igraph", ("Graph",), _read_igraph),
    ("rustworkx", ("PyGraph", "PyDiGraph"), _read_rustworkx),
    ("sage.graphs.generic_graph", ("GenericGraph",), _read_sage),
    ("scipy.sparse", ("spmatrix", "sparray"), _read_sparse),
]
