"""Mappings: from each vertex to its neighbours, or from names to arrays, as `numpy.load` gives."""

import itertools
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.stream import Reading
from oocfar.readers.objects.arrays import HeldArray
from oocfar.readers.objects.geometric import as_array
from oocfar.readers.objects.named_arrays import names_a_graph, read_named_arrays
from oocfar.readers.objects.pairs import Link, object_to_fractions, read_links
from oocfar.readers.request import Request
from oocfar.readers.tables import columns
from oocfar.readers.tables.head import AS_IT_STANDS, doubts_of

_FEW_KEYS = 64


def read_mapping(graph: Mapping[Any, Any], request: Request) -> Reading:
    is_archive = isinstance(graph, np.lib.npyio.NpzFile)
    if is_archive or request.key is not None or _holds_arrays(graph):
        names = {str(name): name for name in graph}
        return read_named_arrays(list(names), lambda name: _array(graph, names[name]), request)
    return _read_neighbours(graph, request)


def _holds_arrays(graph: Mapping[Any, Any]) -> bool:
    if len(graph) > _FEW_KEYS or not all(isinstance(name, str) for name in graph):
        return False
    shapes = [value.shape for value in graph.values() if hasattr(value, "shape")]
    return any(len(shape) > 1 for shape in shapes) or bool(shapes and names_a_graph(list(graph)))


def _array(graph: Mapping[Any, Any], name: Any) -> HeldArray:
    """What is no array, or would have to be unpickled, stands in as one without a shape."""
    try:
        return HeldArray(as_array(graph[name]))
    except ValueError:
        return HeldArray(np.array(None))


def _read_neighbours(graph: Mapping[Any, Any], request: Request) -> Reading:
    for vertex, near in graph.items():
        if not isinstance(near, Collection) or isinstance(near, str | bytes):
            raise InputError(
                f"a mapping must give each vertex's neighbours, and {vertex!r} has {near!r}"
            )
    summary = yield from read_links(_links(graph), request, graph)
    doubts = []
    if not request.is_literal and len(summary.labels) > len(graph):
        doubts = _judge_strangers(
            graph, summary.labels.take(np.arange(len(summary.labels))).tolist()
        )
    return summary._replace(description="mapping of neighbours", doubts=doubts)


def _links(graph: Mapping[Any, Any]) -> Iterator[Link]:
    for vertex, near in graph.items():
        if isinstance(near, Mapping):
            yield from ((vertex, other, data) for other, data in near.items())
        else:
            others = near.tolist() if hasattr(near, "tolist") else near
            yield from ((vertex, other, None) for other in others)


def _judge_strangers(graph: Mapping[Any, Any], labels: list[Any]) -> list[str]:
    """If no neighbour is a key, the values may be columns, attributes or coordinates."""
    if not all(graph.keys().isdisjoint(near) for near in graph.values()):
        return []
    doubts_of(object_to_fractions(labels[len(graph) :], edges=0))
    is_named = columns.by_convention([str(key) for key in itertools.islice(graph, 20)])
    if is_named or any(isinstance(key, tuple) for key in graph) or _names_edges(graph):
        raise InputError("this mapping holds columns or edges, not neighbours: pass the pairs")
    if len({len(near) for near in graph.values()}) > 1 or len(graph) < 2:
        return []
    return [
        "no key is a neighbour, and all have equally many, so the values may be columns or "
        f"attributes; {AS_IT_STANDS}"
    ]


def _names_edges(graph: Mapping[Any, Any]) -> bool:
    return len(graph) <= _FEW_KEYS and any(name in graph for name in ("edges", "links"))
