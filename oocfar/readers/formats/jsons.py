"""JSON: nodes and links, each vertex's neighbours, or a table of edges, also one edge a line."""

import itertools
import json
from collections.abc import Iterable, Iterator
from typing import Any

from oocfar.graph.stream import Reading
from oocfar.readers.formats.records import Records
from oocfar.readers.tables import columns
from oocfar.readers.tables.head import AS_POINTS, listed
from oocfar.readers.tables.spelled import plain_cell, read_spelled, spelled
from oocfar.readers.text.rows import shown
from oocfar.readers.text.source import SourceFile

_EDGE_KEYS = ("edges", "links", "edge_index", "edge_list", "edgelist", "arcs")
_WRAPPERS = ("graph", "elements")
_BYTES_PER_CHARACTER = 24
"""What Python's objects take for each character of a document of small numbers."""
_NAMING_ROWS = 1000


def read_json(source: SourceFile) -> Reading:
    if _has_lines(source):
        return _read_rows(source, _lines(source), "JSON lines")
    text = bytearray()
    for chunk in source.chunks():
        text += chunk
        source.request.require(_BYTES_PER_CHARACTER * len(text), f"the JSON of {source.name}")
    document = _parse(source, text, line=1)
    del text
    for key in [] if source.request.key is None else source.request.key.split("/"):
        if not isinstance(document, dict) or key not in document:
            known = listed(list(document)) if isinstance(document, dict) else "none"
            raise source.error(f"the JSON has no key {shown(key)}: its keys are {known}")
        document = document[key]
    return _read_document(source, document)


def _has_lines(source: SourceFile) -> bool:
    lines = [line for line in source.sample if line.strip()]
    try:
        return len(lines) > 1 and isinstance(json.loads(lines[0]), dict | list)
    except (ValueError, RecursionError):
        return False


def _lines(source: SourceFile) -> Iterator[Any]:
    return (_parse(source, line, number) for number, line in source.lines() if line.strip())


def _parse(source: SourceFile, text: bytes | bytearray, line: int) -> Any:
    try:
        return json.loads(text.decode())
    except json.JSONDecodeError as error:
        cause = f"the JSON is damaged or cut short: {error.msg.lower()}"
        raise source.error(cause, line + error.lineno - 1) from None
    except (ValueError, RecursionError):
        raise source.error("the JSON nests too deep, or has too long a number", line) from None


def _read_document(source: SourceFile, document: Any) -> Reading:
    if isinstance(document, list):
        return _read_list(source, document)
    if not isinstance(document, dict):
        raise source.error("the JSON holds a single value, and no graph")
    key = next((key for key in _EDGE_KEYS if isinstance(document.get(key), list)), None)
    nodes = document.get("nodes", document.get("vertices"))
    if isinstance(nodes, list) and isinstance(document.get("adjacency"), list):
        return _read_node_link(source, document, nodes, _adjacency_links(source, document, nodes))
    if key and isinstance(nodes, list | dict) and key != "edge_index":
        return _read_node_link(source, document, nodes, document[key])
    if key:
        return _read_list(source, document[key], is_index=key == "edge_index")
    for key in _WRAPPERS:
        if isinstance(inner := document.get(key), dict) and inner.keys() & {*_EDGE_KEYS}:
            return _read_document(source, inner)
    if found := _columns(source, document):
        rows = itertools.chain([tuple(document)], zip(*found, strict=True))
        return read_spelled(source, spelled(rows), "JSON columns", has_header=True)
    return _read_neighbours(source, document)


def _columns(source: SourceFile, document: dict[str, Any]) -> list[list[Any]] | None:
    """The cells under each key, if the keys name columns, as pandas writes them."""
    if not (source.request.columns or columns.are_explicit(list(document))):
        return None
    found = [[*cells.values()] if isinstance(cells, dict) else cells for cells in document.values()]
    if not all(isinstance(cells, list) and len(cells) == len(found[0]) for cells in found):
        return None
    are_neighbours = any(str(cell) in document for cells in found for cell in cells)
    return None if are_neighbours else found


def _read_list(source: SourceFile, rows: list[Any], is_index: bool = False) -> Reading:
    are_two_lists = len(rows) == 2 and all(isinstance(row, list) for row in rows)
    is_index = is_index or source.request.format == "edge_index"
    if are_two_lists and (is_index or len(rows[0]) > 3):
        if len(rows[0]) != len(rows[1]):
            raise source.error("the two lists of an edge index differ in length")
        return _read_rows(source, map(list, zip(*rows, strict=True)), "JSON edge index")
    return _read_rows(source, rows, "JSON list of edges")


def _read_rows(source: SourceFile, rows: Iterable[Any], title: str) -> Reading:
    """Rows are all lists, or all objects, whose keys are then the names of the columns."""
    rows = iter(rows)
    first = list(itertools.islice(rows, _NAMING_ROWS))
    kind = dict if first and isinstance(first[0], dict) else list
    names = list(dict.fromkeys(key for row in first if isinstance(row, dict) for key in row))

    def cells() -> Iterator[list[Any]]:
        yield from [names] * (kind is dict)
        for at, row in enumerate(itertools.chain(first, rows), 1):
            if not isinstance(row, kind):
                raise source.error(f"item {at} is {shown(str(row))}, which is no edge")
            values = [row.get(name) for name in names] if isinstance(row, dict) else row
            if at == 1 and sum(not isinstance(value, list | dict) for value in values) < 2:
                raise source.error(f"item 1 is {shown(str(row))}, and its ends are no labels")
            if at == 1 and {*names} & {*_EDGE_KEYS}:
                raise source.error("each item is a whole graph: give each its own file")
            yield values

    return read_spelled(source, spelled(cells()), title, has_header=kind is dict)


def _text(label: Any) -> str | None:
    if isinstance(label, dict):  # D3 puts the whole node in place of its id.
        return _text(label.get("id"))
    return None if label is None else str(plain_cell(label))


def _unwrapped(item: Any) -> Any:
    """Cytoscape keeps an element's id and attributes under `data`."""
    if isinstance(item, dict) and isinstance(item.get("data"), dict):
        position = item.get("position")
        return (position if isinstance(position, dict) else {}) | item["data"] | item
    return item


def _adjacency_links(source: SourceFile, document: dict[str, Any], nodes: list[Any]) -> list[Any]:
    """NetworkX's `adjacency_data` lists the neighbours in the order of the nodes."""
    lists = document["adjacency"]
    are_lists = all(isinstance(near, list) for near in lists) and len(lists) == len(nodes)
    if not are_lists or not all(isinstance(item, dict) for near in lists for item in near):
        raise source.error("'adjacency' must hold a list of neighbours for each node")
    pairs = zip(nodes, lists, strict=True)
    return [item | {"source": node, "target": item} for node, near in pairs for item in near]


def _read_node_link(
    source: SourceFile, document: dict[str, Any], nodes: Any, links: list[Any]
) -> Reading:
    records = Records(source)
    records.directed = document.get("directed") is True
    if isinstance(nodes, dict):
        nodes = [
            (node if isinstance(node, dict) else {}) | {"id": key} for key, node in nodes.items()
        ]
    nodes = [_unwrapped(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    edges = [_link(source, _unwrapped(link)) for link in links]
    ids = [_text(node.get("id", node.get("key", node.get("name")))) for node in nodes]
    ends = [end for one, other, _ in edges for end in (one, other)]
    by_position = all(type(end) is int for end in ends) and not {*map(_text, ends)} <= {*ids}
    by_position = by_position and all(type(node.get("id")) is not int for node in nodes)
    for at, (node, key) in enumerate(zip(nodes, ids, strict=True)):
        vertex = records.node(str(at) if by_position else key, None)
        records.describe(vertex, key if by_position else None, node)
    for one, other, attributes in edges:
        records.edge(_text(one), _text(other), None, attributes)
    yield records.take_edges()
    return records.summary("JSON nodes and links")


def _link(source: SourceFile, link: Any) -> tuple[Any, Any, dict[str, Any]]:
    if isinstance(link, list) and len(link) in (2, 3):
        return link[0], link[1], _attributes(link[2] if link[2:] else None)
    if not isinstance(link, dict):
        raise source.error(f"{shown(str(link))} is no edge")
    names, asked = ["source", "target"], source.request.columns
    if asked or not link.keys() >= {*names}:
        keys = list(link)
        ends = columns.by_request(keys, asked) if asked else columns.by_convention(keys)
        if ends is None or max(ends) >= len(keys):
            raise source.error(f"which of {listed(keys)} are an edge's ends? Say so with --columns")
        names = [keys[end] for end in ends]
    return link[names[0]], link[names[1]], {k: v for k, v in link.items() if k not in names}


def _attributes(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {} if value is None else {"weight": value}


def _read_neighbours(source: SourceFile, document: dict[str, Any]) -> Reading:
    """Each key is a vertex. Its value lists its neighbours, or maps them to their edges' data."""
    records = Records(source)
    for vertex, near in document.items():
        if not isinstance(near, list | dict) or any(isinstance(v, list | dict) for v in near):
            raise source.error(
                f"the JSON has no 'edges' or 'links', and {shown(vertex)} is no list of "
                f"neighbours: pick one of {listed(list(document))} with --key NAME"
            )
        if any(type(plain_cell(other)) is float for other in near):
            raise source.error(f"{shown(vertex)} has fractions, and no neighbours: {AS_POINTS}")
        records.mention(vertex)
    for vertex, near in document.items():
        for other in near:
            data = _attributes(near[other]) if isinstance(near, dict) else {}
            records.edge(vertex, _text(other), None, data)
    edges = records.take_edges()
    is_one_sided = len(edges) > 0 and edges[:, 1].min() >= len(document)
    yield edges
    doubt = "no key is a neighbour of another, so the values may be attributes, and no neighbours"
    return records.summary("JSON of neighbours")._replace(doubts=[doubt] * bool(is_one_sided))
