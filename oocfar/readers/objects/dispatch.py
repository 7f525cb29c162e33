"""Hands an object to its reader. A library is looked for among the loaded modules only."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.stream import EdgeStream, Reading
from oocfar.readers.objects import libraries
from oocfar.readers.objects.arrays import HeldArray, read_array
from oocfar.readers.objects.frames import read_frame
from oocfar.readers.objects.geometric import as_array, read_data
from oocfar.readers.objects.mappings import read_mapping
from oocfar.readers.objects.matrices import read_sparse
from oocfar.readers.objects.pairs import read_pairs
from oocfar.readers.registry import MEANINGS
from oocfar.readers.request import Request

Reader = Callable[[Any, Request], Reading]

_LIBRARIES: list[tuple[str, tuple[str, ...], Reader]] = [
    ("networkx", ("Graph",), libraries.read_networkx),
    ("igraph", ("Graph",), libraries.read_igraph),
    ("rustworkx", ("PyGraph", "PyDiGraph"), libraries.read_rustworkx),
    ("sage.graphs.generic_graph", ("GenericGraph",), libraries.read_sage),
    ("scipy.sparse", ("spmatrix", "sparray"), read_sparse),
]
_FLAG = re.compile(r"(?<!\S)--(format|columns|metric|weights|key)\b")


def read_object(graph: Any, request: Request) -> EdgeStream:
    if request.format not in (None, *MEANINGS):
        raise InputError(f"the format {request.format} applies to files, not to a graph in memory")
    if request.label is not None:
        raise InputError("label applies to files, not to a graph in memory")
    reader = _reader(graph, request)
    if request.key is not None and reader is not read_mapping:
        raise InputError(f"key applies to named arrays, not to a {type(graph).__name__}")
    if request.format == "bipartite" and reader is not read_frame:
        raise InputError("the format bipartite applies to files and to data frames")
    return EdgeStream(_with_keywords(reader, graph, request))


def _reader(graph: Any, request: Request) -> Reader:
    if isinstance(graph, np.ndarray):
        return _read_tensor
    if _is(graph, "pandas", "DataFrame"):
        return read_frame
    for module, names, reader in _LIBRARIES:
        if _is(graph, module, *names):
            if request.columns:
                raise InputError(f"columns applies to tables, not to a {type(graph).__name__}")
            return reader
    if hasattr(graph, "edge_index"):
        return read_data
    if hasattr(graph, "edge_types") and hasattr(graph, "to_homogeneous"):
        raise InputError("this graph has several types of edge: pass its to_homogeneous()")
    if hasattr(graph, "__array__") and len(getattr(graph, "shape", ())) == 2:
        return _read_tensor
    if isinstance(graph, Mapping) and not isinstance(graph, Set):  # NetworkX's edges are both.
        return read_mapping
    if isinstance(graph, Iterable) and not isinstance(graph, bytes | bytearray):
        return read_pairs
    raise InputError(
        f"a {type(graph).__name__} is not a graph: pass a path, an array of edges, an iterable of "
        "pairs, a sparse matrix, a data frame or a graph of NetworkX, igraph, rustworkx or SageMath"
    )


def _is(graph: Any, module: str, *names: str) -> bool:
    loaded = sys.modules.get(module)
    return loaded is not None and any(isinstance(graph, getattr(loaded, n, ())) for n in names)


def _read_tensor(tensor: Any, request: Request) -> Reading:
    return read_array(HeldArray(as_array(tensor)), request)


def _with_keywords(reader: Reader, graph: Any, request: Request) -> Reading:
    """Files and objects share their messages, which name flags. Here, name the keywords too."""
    try:
        summary = yield from reader(graph, request)
    except InputError as error:
        raise InputError(_naming_keywords(str(error))) from error.__cause__
    if not summary.doubts:
        return summary
    return summary._replace(doubts=[*map(_naming_keywords, summary.doubts)])


def _naming_keywords(message: str) -> str:
    keywords = ", ".join(f"{name}=" for name in dict.fromkeys(_FLAG.findall(message)))
    return f"{message} (in Python: {keywords})" if keywords else message
