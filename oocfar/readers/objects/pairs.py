"""Edges as pairs of Python objects."""

import itertools
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import labels_of
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.request import Request
from oocfar.readers.tables.columns import by_request

_BATCH = 1 << 16


def read_pairs(
    pairs: Iterable[Any], request: Request, description: str, vertices: Iterable[Any] = ()
) -> Reading:
    """`vertices` come first in the numbering, and need not have an edge."""
    ids = {vertex: number for number, vertex in enumerate(vertices)}
    items, done = iter(pairs), 0
    while batch := list(itertools.islice(items, _BATCH)):
        ends: list[int] = []
        try:
            for item in batch:
                plain = type(item) is tuple and len(item) == 2 and not request.columns
                u, v = item if plain else _ends(item, request)
                ends += ids.setdefault(u, len(ids)), ids.setdefault(v, len(ids))
        except (TypeError, ValueError, LookupError):
            raise InputError(
                f"edge {done + len(ends) // 2} is {reprlib.repr(item)}, not a pair of hashable "
                "labels: pick the ends of longer rows with columns=(1, 2), and pass a (2, m) "
                "edge index as a NumPy array"
            ) from None
        done += len(batch)
        yield np.array(ends, np.int32).reshape(-1, 2)
    labels = [label.item() if isinstance(label, np.generic) else label for label in ids]
    if any(label is None or (isinstance(label, float) and label != label) for label in labels):
        raise InputError("an edge has a missing end (None or NaN)")
    return Summary(labels_of(labels), description)


def _ends(item: Any, request: Request) -> list[Any]:
    """A pair, a pair with a mapping of attributes or None after it, or two chosen columns."""
    if isinstance(item, Mapping) and request.columns:
        return [item[name] for name in request.columns]
    if isinstance(item, str | bytes | Mapping):
        raise TypeError
    fields = item.tolist() if hasattr(item, "tolist") else list(item)
    if request.columns:
        return [fields[end] for end in by_request([], request.columns) or ()]
    attributes = len(fields) == 3 and (fields[2] is None or isinstance(fields[2], Mapping))
    return fields[:2] if attributes else fields
