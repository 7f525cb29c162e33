"""Tables that are not text. Spelled as CSV, they go through the one reader of tables."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from oocfar.graph.stream import Reading
from oocfar.readers.tables.edgelist import TableForm, read_table
from oocfar.readers.text.rows import Dialect
from oocfar.readers.text.source import SourceFile

_CSV = Dialect(comments="", separator=",", quote='"')
_BATCH = 1 << 12


def spelled(rows: Iterable[Iterable[Any]]) -> Iterator[bytes]:
    rows = iter(rows)
    while batch := list(itertools.islice(rows, _BATCH)):
        text = io.StringIO()
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerows(map(plain_cell, row) for row in batch)
        yield text.getvalue().encode(errors="backslashreplace")


def plain_cell(cell: Any) -> Any:
    """A whole number is the same vertex whether or not it was stored as a float."""
    return int(cell) if type(cell) is float and cell.is_integer() and abs(cell) < 2**53 else cell


def read_spelled(
    source: SourceFile, text: Iterator[bytes], title: str, has_header: bool | None = None
) -> Reading:
    with source.rewritten(text) as table:
        table.first_line = 0 if has_header else 1  # So that a message counts the records from 1.
        return (yield from read_table(table, TableForm(title, _CSV, has_header)))
