"""Tells a file's format from its content and then its name, and hands it to that reader."""

import contextlib
import importlib
import re
from collections.abc import Iterator
from typing import Any

from oocfar.graph.stream import EdgeStream, Reading
from oocfar.readers.formats.adjacency import looks_like_metis, looks_like_sif
from oocfar.readers.formats.graph6 import looks_like_graph6
from oocfar.readers.formats.matrices import has_banner
from oocfar.readers.registry import FORMATS
from oocfar.readers.request import Request
from oocfar.readers.text.source import BLOCK, Source

_TABLES = ("edgelist", "csv", "tsv", "counted", "bipartite", "npy")
_FOREIGN_BYTES = {
    rb".{257}ustar[ \0]": "a tar archive: unpack the graph",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "packed in a way that oocfar does "
    "not read (it reads gz, bz2, xz and zip): unpack it",
    rb"\x80[\x02-\x05]": "a Python pickle, which oocfar never loads: save the edges as text",
    rb"\xd0\xcf\x11\xe0|PAR1[\0-\x1f]": "a spreadsheet or a Parquet table: save it as CSV",
    rb"MATLAB \d": "a MATLAB file: save the graph as Matrix Market",
    rb"version https://git-lfs": "a Git LFS pointer: fetch the file that it stands for",
}
_FOREIGN_TEXT = {
    r"<!doctype html|<html": "a web page, not a graph: was it downloaded from the right address?",
    r'\{\s*("[^"\n]*"\s*:|$)|\[\s*[\[{]': "JSON or a Python literal: save the edges as CSV",
    r"(strict\s+)?(di)?graph\s*(\w+|\"[^\"]*\")?\s*\{": "Graphviz DOT: save it as GraphML or GML",
    r"dl\s+n\s*=|nodedef>|\*node data|leda\.graph|\(tlp ": "a graph format that oocfar does "
    "not read: save it as GraphML, GML or an edge list",
}
_OPENINGS = {
    "steinlib": r"33d32945|section\s+(graph|comment)\s*\n",
    "dimacs": r"(c.*\n)*+p[ \t]+((sp|tw|edges?|col)[ \t]+-?\d"
    r"|[a-z]+([ \t]+\d+){2,3}\n(\d|[aecn]\s))",
    "movingai": r"type\s+\w+\s+(height|width)\s+\d",
    "pajek": r"\*(vertices\s+\d|network\b)",
    "gml": r"((creator|version|comment)\s+(\"[^\"]*\"|\S+)\s+)*+graph\s*\[",
    "graphml": r"<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf)\b)",
    "graph6": r">>(graph6|sparse6|digraph6)<<",
    "ply": r"ply\s+(format|comment)",
    "off": r"(st)?c?n?4?off(\s*\d+[ \t]+\d+[ \t]+\d+|\s*[\n#])",
    "obj": r"((mtllib|usemtl|[ogs]|v[nt])\b.*\n)*+v([ \t]+[-+]?[\d.]+(e[-+]?\d+)?){3}",
}


def read_file(origin: Any, request: Request) -> Iterator[EdgeStream]:
    with contextlib.ExitStack() as stack:
        source = Source(origin, request)
        stack.callback(source.close)
        name = request.format or _detect(source)
        if request.columns and name not in _TABLES:
            raise source.error(f"--columns applies to edge lists and tables, not to {name} files")
        module, function = FORMATS[name].reader.rsplit(".", 1)
        reader = getattr(importlib.import_module(f"{__package__}.{module}"), function)
        if module == "formats.graph6":
            yield from map(EdgeStream, reader(source))
            return
        stream = EdgeStream(_completed(reader(source), source, stack.pop_all()))
    yield stream


def _completed(reading: Reading, source: Source, stack: contextlib.ExitStack) -> Reading:
    """Read to the end, where an archive has its checksum, and say how the file was saved."""
    with stack:
        summary = yield from reading
        while source.content.read(BLOCK):
            pass
    notes = source.layers + [source.encoding] * (source.encoding != "UTF-8")
    suffix = f" ({', '.join(notes)})" if notes else ""
    return summary._replace(description=summary.description + suffix)


def _detect(source: Source) -> str:
    head = source.head
    if source.archive:
        return "npz"
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if re.match(rb"(\xef\xbb\xbf)?ply\s+(format|comment)", head, re.I):
        return "ply"
    for magic, what in _FOREIGN_BYTES.items():
        if re.match(magic, head, re.S):
            raise source.error(f"this is {what}")
    return _detect_text(source)


def _detect_text(source: Source) -> str:
    if has_banner(source):
        return "mtx"
    lines = [line for line in map(str.strip, source.sample) if line and line[0] not in "#%"]
    body = "".join(line + "\n" for line in lines)
    for opening, what in _FOREIGN_TEXT.items():
        if re.match(opening, body, re.I):
            raise source.error(f"this is {what}")
    for name, opening in _OPENINGS.items():
        if re.match(opening, body, re.I):
            return name
    extension = source.name_parts[-1] if len(source.name_parts) > 1 else ""
    named = next((name for name, f in FORMATS.items() if extension in f.extensions), None)
    rows = [line.split(None, 50) for line in lines]
    if named in ("sif", "adjlist") or (named == "mtx" and re.match(r"(\d+)\s+\1 +\d+\n", body)):
        return named
    if looks_like_graph6(lines):
        return "graph6"
    if looks_like_metis(source, named == "metis"):
        return "metis"
    if looks_like_sif(rows):
        return "sif"
    return named if named and not _is_table(rows, named) else "edgelist"


def _is_table(rows: list[list[str]], named: str) -> bool:
    """Whether the content is so plainly an edge list that it overrules the file's name."""
    rows = [re.split(r"[,;\s]+", " ".join(row)) for row in rows]
    widths = {len(row) for row in rows[1:]}
    if len(widths) != 1 or widths == {1}:
        return False
    if named == "metis":
        return (len(rows) > 3 and widths <= {2, 3}) or not rows[0][0].isdigit()
    keyed = all(len(row[0]) == 1 and row[0] in "cpeavf" for row in rows)
    return rows[-1][0].isdigit() or (len(rows) > 2 and len(rows[0]) in widths and not keyed)
