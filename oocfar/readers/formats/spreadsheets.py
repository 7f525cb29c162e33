"""Parquet and Excel. Their rows are spelled as CSV, and so are judged as any other table is."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from oocfar.graph.stream import Reading
from oocfar.readers.formats.extras import damage_named, library
from oocfar.readers.formats.matrices import read_dense_matrix
from oocfar.readers.tables.head import AS_POINTS, listed
from oocfar.readers.tables.spelled import read_spelled, spelled
from oocfar.readers.text.rows import shown
from oocfar.readers.text.source import SourceFile

_NOTES = re.compile(r"read ?me|notes?|about|info|metadata", re.I)
_ARROW_BYTES = 96 << 20
_BATCH = 1 << 15


def read_parquet(source: SourceFile) -> Reading:
    source.request.require(_ARROW_BYTES, "the library that reads Parquet")
    parquet = library(source, "pyarrow.parquet", "parquet")
    with damage_named(source, "Parquet file"):
        file = parquet.ParquetFile(source.seekable(), buffer_size=1 << 20, pre_buffer=False)
        fields = [
            field for field in file.schema_arrow if not field.name.startswith("__index_level")
        ]
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    largest = max((group.total_byte_size for group in groups), default=0)
    source.request.require(largest, f"a group of the rows of {source.name}")
    if sum(not field.type.num_fields for field in fields) < 2:
        names = listed([field.name for field in fields])
        raise source.error(f"the columns {names} do not hold two ends of an edge: {AS_POINTS}")
    return read_spelled(
        source, _parquet_text(source, file, fields), "Parquet table", has_header=True
    )


def _parquet_text(source: SourceFile, file: Any, fields: list[Any]) -> Iterator[bytes]:
    """A column of lists is left blank, so that the others keep their numbers."""
    arrow, csv = (library(source, module, "parquet") for module in ("pyarrow", "pyarrow.csv"))
    names = [field.name for field in fields]
    flat = [field.name for field in fields if not field.type.num_fields]
    yield from spelled([names])
    with damage_named(source, "Parquet file"):
        for batch in file.iter_batches(_BATCH, columns=flat, use_threads=False):
            cells = [batch[name] if name in flat else arrow.nulls(len(batch)) for name in names]
            text = io.BytesIO()
            csv.write_csv(arrow.table(cells, names), text, csv.WriteOptions(include_header=False))
            yield text.getvalue()


def read_excel(source: SourceFile) -> Reading:
    openpyxl = library(source, "openpyxl", "excel")
    with damage_named(source, "workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(source.seekable(), read_only=True, data_only=True)
    with contextlib.closing(book):
        sheet = _chosen_sheet(source, book.worksheets)
        text = spelled(_sheet_rows(source, sheet))
        if source.request.format == "matrix":
            with source.rewritten(text) as matrix:
                return (yield from read_dense_matrix(matrix))
        return (yield from read_spelled(source, text, f"Excel sheet {shown(sheet.title)}"))


def _chosen_sheet(source: SourceFile, sheets: list[Any]) -> Any:
    """The sheet that the key names or numbers, one named `edges`, or the only one with a table."""
    key, titles = source.request.key, [sheet.title for sheet in sheets]
    if key is None:
        chosen = [sheet for sheet in sheets if sheet.title.lower() in ("edges", "links")]
        chosen = chosen or [sheet for sheet in sheets if _has_table(source, sheet)] or sheets
    elif key in titles:
        chosen = [sheets[titles.index(key)]]
    else:
        chosen = [s for at, s in enumerate(sheets, 1) if key.lower() in (s.title.lower(), str(at))]
    if len(chosen) != 1:
        raise source.error(f"pick one of the sheets {listed(titles)} with --key NAME")
    return chosen[0]


def _has_table(source: SourceFile, sheet: Any) -> bool:
    """A sheet of notes is named so, or has no row with two cells."""
    if _NOTES.fullmatch(sheet.title):
        return False
    return any(sum(cell is not None for cell in row) > 1 for row in _sheet_rows(source, sheet))


def _sheet_rows(source: SourceFile, sheet: Any) -> Iterator[tuple[Any, ...]]:
    with damage_named(source, "workbook"):
        sheet.reset_dimensions()  # Some programs declare a smaller range than they fill.
        yield from sheet.iter_rows(values_only=True)
