"""Graphs in memory: arrays, frames and iterables of pairs."""

import itertools
import sys
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import labels_of
from oocfar.graph.stream import EdgeStream, Reading, Summary
from oocfar.readers.numbering import IntegerTable
from oocfar.readers.request import Request

BATCH = 1 << 16


def read_object(graph: Any, request: Request) -> EdgeStream:
    if request.format is not None:
        raise InputError("format applies to files, not to a graph in memory")
    if isinstance(graph, np.ndarray):
        return EdgeStream(_read_array(np.asarray(graph), request))
    return EdgeStream(read_pairs(graph, "pairs"))


def _read_array(array: np.ndarray, request: Request) -> Reading:
    table = IntegerTable(request)
    for start in range(0, len(array), BATCH):
        yield table.number(array[start : start + BATCH])
    return Summary(table.labels(), "array of edges")


def read_pairs(pairs: Iterable[Any], description: str) -> Reading:
    ids: dict[Any, int] = {}
    yield np.array([(ids.setdefault(u, len(ids)), ids.setdefault(v, len(ids))) for u, v in pairs])
    return Summary(labels_of(list(ids)), description)
