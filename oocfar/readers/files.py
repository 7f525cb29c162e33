"""Hands a file to the reader of its format."""

import contextlib
import importlib
from collections.abc import Generator, Iterator
from typing import Any

from oocfar.graph.stream import Collection, EdgeStream, Reading
from oocfar.readers.detect import detect
from oocfar.readers.registry import FORMATS
from oocfar.readers.request import Request
from oocfar.readers.text.source import CHUNK_BYTES, SourceFile

_LINE_BY_LINE = ("graph6", "sparse6")
_DATA_SETS = ("tu", "ogb", "gin")


def read_file(origin: Any, request: Request) -> Iterator[EdgeStream]:
    with contextlib.ExitStack() as stack:
        source = stack.enter_context(contextlib.closing(SourceFile(origin, request)))
        format = detect(source)
        found = _start(source, format)
        if format in _LINE_BY_LINE:
            streams = found
        elif isinstance(found, Collection):
            streams = found.streams()
        else:
            streams = [EdgeStream(_completed(found, source, stack.pop_all()))]
        yield from streams


def read_file_as_collection(origin: Any, request: Request) -> Collection | None:
    with contextlib.closing(SourceFile(origin, request)) as source:
        format = detect(source)
        found = _start(source, format) if format in _DATA_SETS else None
        if isinstance(found, Generator):
            found.close()
        return found if isinstance(found, Collection) else None


def may_have_coordinates(origin: Any, request: Request) -> bool:
    with contextlib.closing(SourceFile(origin, request)) as source:
        return FORMATS[detect(source)].has("coordinates")


def _start(source: SourceFile, name: str) -> Any:
    """Call the format's reader, unless the caller asked for something that the format lacks."""
    format, request = FORMATS[name], source.request
    if request.columns and not format.has("columns"):
        raise source.error(f"--columns applies to edge lists and tables, not to {name} files")
    if request.key is not None and not format.has("key"):
        raise source.error(f"there is only one thing to read here, so --key {request.key} is amiss")
    if request.label is not None and not format.has("label"):
        raise source.error(f"--label applies to GraphML, GEXF, GML and JSON, not to {name} files")
    if request.lengths and not format.has("weights"):
        raise source.error(f"{name} files have no weights")
    if request.lengths and not format.has("named-weights"):
        request.lengths.refuse_column(f"{source.name}: the format {name}")
    module, function = format.reader.rsplit(".", 1)
    return getattr(importlib.import_module(f"{__package__}.{module}"), function)(source)


def _completed(reading: Reading, source: SourceFile, stack: contextlib.ExitStack) -> Reading:
    """Read to the end, where an archive has its checksum, and say how the file was saved."""
    with stack, source.naming_errors():
        summary = yield from reading
        while not source.is_spent and source.content.read(CHUNK_BYTES):
            pass
    notes = source.layers + [source.encoding] * (source.encoding != "UTF-8")
    suffix = f" ({', '.join(notes)})" if notes else ""
    return summary._replace(description=summary.description + suffix)
