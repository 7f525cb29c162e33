"""Private: files and graphs in memory, turned into streams of edges.

`--help` loads this module, so it imports the readers only when they are called.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, Unpack

from oocfar.errors import InputError
from oocfar.readers.registry import FORMATS

if TYPE_CHECKING:
    import numpy as np

    from oocfar.graph.labels import Labels
    from oocfar.graph.stream import Collection, EdgeStream
    from oocfar.readers.request import Request


class Options(TypedDict, total=False):
    """How to read an input. Each may be left out, or be None."""

    format: str | None
    columns: str | Sequence[str | int] | None
    """The two ends, by name or by number from 1."""
    key: str | None
    """The array, variable, sheet or file to read, where the input holds several."""
    label: str | None
    """The attribute of the nodes that gives their labels."""
    memory: int | None
    """The budget of the whole process, in bytes."""


class WeightedEdges(NamedTuple):
    """A graph with a finite length, zero or more, on each edge. Edges may repeat, but not loop."""

    ends: np.ndarray
    lengths: np.ndarray
    labels: Labels
    description: str
    dropped: list[str]
    doubts: list[str]


def read_graphs(origin: Any, **options: Unpack[Options]) -> Iterator[EdgeStream]:
    """The graphs in a file, a folder, "-" for standard input, or an object. Most hold just one."""
    return _streams(origin, _request(options))


def read_collection(origin: Any, **options: Unpack[Options]) -> Collection | None:
    """All graphs of a data set or a batch at once. For any other input, None, and it is unspent."""
    request = _request(options)
    if not _is_file(origin):
        from oocfar.readers.objects.geometric import read_batch

        return read_batch(origin)
    from oocfar.readers.files import read_file_as_collection

    return read_file_as_collection(origin, request) if _can_be_read_twice(origin) else None


def read_weighted(
    origin: Any, *, weights: bool | str | int = True, **options: Unpack[Options]
) -> WeightedEdges:
    """A graph with its weights as lengths, in RAM.

    `weights` names their column or attribute, or numbers their column from 1. True asks for the
    usual one, and False gives each edge the length 1.
    """
    import numpy as np

    from oocfar.readers.lengths import Lengths

    request = _request(options)
    lengths = Lengths(None if isinstance(weights, bool) else str(weights))
    stream = _only(
        _streams(origin, request._replace(lengths=None if weights is False else lengths))
    )
    batches, count = [np.zeros((0, 2), np.int32)], 0
    for batch in stream:
        count += len(batch)
        request.require(32 * count, "the edges and their lengths")
        batches.append(batch)
    ends = np.concatenate(batches)
    values = np.ones(count) if weights is False else np.concatenate([[], *lengths.batches])
    if len(values) != count:
        raise InputError(f"the input has no weights: it was read as {stream.description}")
    dropped = [what for what in stream.dropped if what != "weights" or weights is False]
    is_loop = ends[:, 0] == ends[:, 1]
    if loops := int(is_loop.sum()):
        ends, values = ends[~is_loop], values[~is_loop]
        dropped.append(f"{loops:,} loop{'s' * (loops > 1)}")
    return WeightedEdges(ends, values, stream.labels, stream.description, dropped, stream.doubts)


def read_coordinates(origin: Any, **options: Unpack[Options]) -> np.ndarray | None:
    """Where the vertices lie: row v holds x, y and maybe z of vertex v of `read_graphs`.

    None unless the input places every vertex. It is read again, so a pipe gives None too.
    """
    from oocfar.readers.positions import Positions

    positions = Positions()
    request = _request(options)._replace(positions=positions)
    if _is_file(origin):
        from oocfar.readers.files import may_have_coordinates

        if not _can_be_read_twice(origin) or not may_have_coordinates(origin, request):
            return None
    elif isinstance(origin, Iterator):
        return None
    stream = _only(_streams(origin, request))
    for _ in stream:
        pass
    return positions.array(stream.vertices)


def names_a_descriptor(path: str | os.PathLike[str]) -> bool:
    """Whether a path is like /dev/stdin, which means another file to each process."""
    return os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))


def _request(options: Options) -> Request:
    from oocfar.readers.request import Request, parse_columns

    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown option {min(unknown)!r}")
    format, key = options.get("format"), options.get("key")
    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    return Request(
        format=format and format.lower(),
        columns=parse_columns(options.get("columns")),
        memory=options.get("memory"),
        key=None if key is None else str(key),
        label=options.get("label"),
    )


def _streams(origin: Any, request: Request) -> Iterator[EdgeStream]:
    if _is_file(origin):
        from oocfar.readers.files import read_file

        return read_file(origin, request)
    from oocfar.readers.objects.dispatch import read_object

    return iter([read_object(origin, request)])


def _only(streams: Iterator[EdgeStream]) -> EdgeStream:
    stream = next(streams, None)
    if stream is None or next(streams, None) is not None:
        raise InputError("the input must hold exactly one graph here")
    return stream


def _is_file(origin: Any) -> bool:
    return isinstance(origin, str | os.PathLike) or hasattr(origin, "readline")


def _can_be_read_twice(origin: Any) -> bool:
    if not isinstance(origin, str | os.PathLike) or origin == "-":
        return False
    return not names_a_descriptor(origin) and (os.path.isfile(origin) or os.path.isdir(origin))
