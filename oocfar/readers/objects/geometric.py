"""Objects with a (2, m) `edge_index`, as PyTorch Geometric has them. torch is never imported."""

import dataclasses
from typing import Any

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.csr import offsets
from oocfar.graph.labels import IntegerLabels
from oocfar.graph.stream import MAX_VERTICES, Collection, Reading, Summary
from oocfar.readers.lengths import counted_from
from oocfar.readers.objects.matrices import BATCH
from oocfar.readers.objects.unions import numbered_in_each
from oocfar.readers.request import Request


def as_array(tensor: Any) -> np.ndarray:
    if isinstance(tensor, np.ndarray) and np.any(getattr(tensor, "mask", False)):
        raise InputError("the array of edges has masked entries")
    return np.asarray(tensor.detach().cpu() if hasattr(tensor, "detach") else tensor)


def read_data(data: Any, request: Request) -> Reading:
    """One graph. Of a batch, that is the union of its graphs."""
    index, n = _edge_index(data)
    if request.lengths:
        request.lengths.add(_weights(data, request.lengths.column), counted_from(0, "edge"))
    if request.positions and getattr(data, "pos", None) is not None:
        request.positions.add(np.arange(n), as_array(data.pos))
    for start in range(0, index.shape[1], BATCH):
        yield index[:, start : start + BATCH].T.copy()
    return Summary(IntegerLabels(range(n)), "edge_index", _dropped(data))


def read_batch(batch: Any) -> Collection | None:
    """The graphs of a batch, whose `ptr` bounds their vertices, or whose `batch` assigns them."""
    if not hasattr(batch, "edge_index") or hasattr(batch, "columns"):
        return None
    starts, owners = getattr(batch, "ptr", None), getattr(batch, "batch", None)
    if starts is None and owners is None:
        return None
    index, n = _edge_index(batch)
    starts = _starts_of(as_array(owners)) if starts is None else as_array(starts).astype(np.int64)
    is_sound = starts.ndim == 1 and len(starts) and not starts[0] and starts[-1] >= n
    if not is_sound or (np.diff(starts) < 0).any():
        raise InputError(f"the batch does not divide its {n} vertices among its graphs")
    graphs = np.searchsorted(starts, index[0], side="right") - 1
    order = np.argsort(graphs, kind="stable")
    edges = index.T[order].astype(np.int64) - starts[graphs[order], None]
    counts = np.bincount(graphs, minlength=len(starts) - 1)
    collection = numbered_in_each(edges, starts, counts, "batch")
    return dataclasses.replace(collection, dropped=_dropped(batch))


def _starts_of(owners: np.ndarray) -> np.ndarray:
    if owners.ndim != 1 or owners.dtype.kind not in "iu" or (np.diff(owners, prepend=0) < 0).any():
        raise InputError("`batch` must give the graph of each vertex, in rising order")
    return offsets(np.bincount(owners))


def _edge_index(data: Any) -> tuple[np.ndarray, int]:
    index = as_array(data.edge_index)
    if index.ndim != 2 or len(index) != 2 or index.dtype.kind not in "iu":
        found = "None" if data.edge_index is None else f"{index.dtype} in {index.shape}"
        raise InputError(f"edge_index must hold integers in the shape (2, m), not {found}")
    n = int(getattr(data, "num_nodes", None) or (index.max() + 1 if index.size else 0))
    if index.size and not 0 <= index.min() <= index.max() < n <= MAX_VERTICES:
        raise InputError(f"edge_index names a vertex outside 0 to {n - 1}")
    return index, n


def _weights(data: Any, name: str | None) -> np.ndarray:
    names = ["edge_weight", "edge_attr"] if name in (None, "weight") else [str(name)]
    found = next((name for name in names if getattr(data, name, None) is not None), None)
    if found is None:
        raise InputError(f"the graph has no weights: it has no {' and no '.join(names)}")
    values, m = as_array(getattr(data, found)), as_array(data.edge_index).shape[1]
    if values.shape not in ((m,), (m, 1)):
        raise InputError(f"{found} has the shape {values.shape}, and not one number for each edge")
    return values.reshape(m)


def _dropped(data: Any) -> list[str]:
    attributes = getattr(data, "edge_attr", None)
    is_one_number = attributes is not None and tuple(np.shape(attributes)[1:]) in ((), (1,))
    is_weighted = is_one_number or getattr(data, "edge_weight", None) is not None
    return ["direction"] + ["weights"] * is_weighted
