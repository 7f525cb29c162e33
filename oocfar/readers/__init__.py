"""Private: files and in-memory graphs, turned into streams of edges."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from oocfar.errors import InputError
from oocfar.readers.registry import FORMATS

if TYPE_CHECKING:
    from oocfar.graph.stream import EdgeStream


def read_graphs(
    source: Any,
    *,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    memory: int | None = None,
) -> Iterator[EdgeStream]:
    """The graphs in a file, in "-" for standard input, or in an object. Most hold just one.

    `columns` gives the two ends by name or by number from 1. `memory` is the budget of the whole
    process, in bytes.
    """
    from oocfar.readers.request import Request, parse_columns

    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    request = Request(format and format.lower(), parse_columns(columns), memory)
    if isinstance(source, str | os.PathLike) or hasattr(source, "readline"):
        from oocfar.readers.detect import read_file

        return read_file(source, request)
    from oocfar.readers.objects.libraries import read_object

    return iter([read_object(source, request)])
