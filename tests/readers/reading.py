"""Reads a graph back in a form that is easy to compare."""

import io
from typing import NamedTuple

import numpy as np

from oocfar.readers import read_graphs


class Read(NamedTuple):
    vertices: set
    edges: set
    description: str
    dropped: list
    doubts: list


def drain(stream) -> Read:
    batches = list(stream)
    labels = stream.labels.take(np.arange(stream.vertices)).tolist()
    assert len(set(labels)) == stream.vertices
    for batch in batches:
        assert batch.dtype == np.int32 and 0 <= batch.min() <= batch.max() < stream.vertices
    pairs = [(labels[u], labels[v]) for batch in batches for u, v in batch.tolist()]
    return Read(set(labels), simple(pairs), stream.description, stream.dropped, stream.doubts)


def read(source, **options) -> Read:
    (stream,) = read_graphs(source, **options)
    return drain(stream)


def simple(pairs) -> set:
    return {frozenset(pair) for pair in pairs if pair[0] != pair[1]}


def saved(folder, content, name="graph.txt"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def packed(save, *arrays, **named):
    """The bytes that `save` writes to a file."""
    out = io.BytesIO()
    save(out, *arrays, **named)
    return out.getvalue()
