"""Arrays of edges, whether in memory or in a file."""

from collections.abc import Iterable

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import labels_of
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.objects.pairs import read_pairs
from oocfar.readers.request import Request
from oocfar.readers.tables.columns import by_request
from oocfar.readers.text.numbering import IntegerTable

BATCH = 1 << 16


def has_edges_in_rows(shape: tuple[int, ...], request: Request) -> bool:
    """The rule for shapes: (m, 2) has an edge a row, also for m = 2, and (2, m) one a column."""
    if len(shape) == 2 and (shape[1] == 2 or request.columns):
        return True
    if len(shape) == 2 and shape[0] == 2:
        return False
    hint = ""
    if len(shape) == 2 and shape[1] > 2:
        hint = ": pick the ends with columns=(1, 2) or --columns 1,2"
        hint += ", or turn an adjacency matrix into a SciPy sparse one" * (shape[0] == shape[1])
    raise InputError(f"an array of edges has the shape (m, 2) or (2, m), not {shape}{hint}")


def end_columns(width: int, request: Request) -> list[int]:
    ends = by_request([], request.columns) if request.columns else (0, 1)
    if ends is None or max(ends) >= width:
        raise InputError(f"the columns of this array are numbered from 1 to {width}")
    return list(ends)


def read_array(array: np.ndarray, request: Request) -> Reading:
    if array.dtype.names and array.ndim == 1:
        array = np.stack([array[name] for name in array.dtype.names[:2]], axis=1)
    if array.shape == (0,):
        array = array.reshape(0, 2)
    in_rows = has_edges_in_rows(array.shape, request)
    edges = array if in_rows else array.T
    ends = end_columns(edges.shape[1], request) if request.columns else slice(None)
    blocks = (edges[start : start + BATCH, ends] for start in range(0, len(edges), BATCH))
    return read_blocks(blocks, array.dtype, describe(array.shape, in_rows))


def describe(shape: tuple[int, ...], in_rows: bool) -> str:
    return f"array of shape {shape}, one edge a {'row' if in_rows else 'column'}"


def read_blocks(blocks: Iterable[np.ndarray], dtype: np.dtype, description: str) -> Reading:
    """Number the labels in (k, 2) blocks: whole numbers in compiled code, the rest in Python."""
    if dtype.kind in "USOT":
        texts = (block.astype(str) if dtype.kind == "S" else block for block in blocks)
        pairs = (pair for block in texts for pair in block.tolist())
        return (yield from read_pairs(pairs, Request(), description))
    if dtype.kind not in "iuf":
        raise InputError(f"an array of edges holds whole numbers or text, not {dtype}")
    table = IntegerTable()
    for block in blocks:
        yield table.number(_whole(block) if dtype.kind == "f" else block)
    unsigned = dtype.kind == "u" and table.low < 0  # Values from 2^63 up have wrapped round.
    labels = table.labels()
    if unsigned:
        labels = labels_of(labels.take(np.arange(len(labels))).view(np.uint64).tolist())
    return Summary(labels, description)


def _whole(block: np.ndarray) -> np.ndarray:
    exact = 2.0 ** min(np.finfo(block.dtype).nmant + 1, 62)
    bad = ~(np.abs(block) < exact) | (block != np.floor(block))
    if bad.any():
        raise InputError(
            f"{block[bad][0]} is no vertex: an array of {block.dtype} must hold whole numbers "
            f"below {exact:.0f}"
        )
    return block
