"""GraphML and GEXF, streamed through expat. A file that declares an entity is refused."""

from collections.abc import Callable
from typing import Any, NoReturn
from xml.parsers import expat

from oocfar.graph.stream import Reading
from oocfar.readers.formats.records import MAX_DEPTH, Records
from oocfar.readers.text.rows import shown
from oocfar.readers.text.source import MAX_LINE, Source

_FORMATS = {"graphml": "GraphML", "gexf": "GEXF"}
_PAYLOAD = ("data", "default", "attvalues", "meta")


def read_markup(source: Source) -> Reading:
    document = _Document(source)
    fed = 0
    try:
        for chunk in source.chunks():
            chunk = chunk if fed else chunk.lstrip()
            document.parser.Parse(chunk)
            fed += len(chunk)
            if fed - document.parser.CurrentByteIndex > MAX_LINE >> 2:
                document.refuse(f"a tag is longer than the limit of {MAX_LINE >> 22} MiB")
            yield document.records.take_edges()
        document.parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
        raise source.error(cause, error.lineno) from None
    yield document.records.take_edges()
    if not document.graphs:
        raise source.error("there is no <graph>")
    return document.records.summary(document.format)


class _Document:
    def __init__(self, source: Source) -> None:
        self.source, self.records = source, Records(source)
        self.format = ""
        self.path: list[str] = []
        self.graphs = self.payload = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity

    def refuse(self, cause: str) -> NoReturn:
        raise self.source.error(cause, self.parser.CurrentLineNumber)

    def _entity(self, name: str, *_: Any) -> None:
        self.refuse(f"the XML has the entity {shown(name)}, and oocfar never expands one")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        self.path.append(tag)
        self.payload += tag in _PAYLOAD
        if len(self.path) > MAX_DEPTH:
            self.refuse(f"elements nest past the limit of {MAX_DEPTH}")
        if len(self.path) == 1:
            if tag not in _FORMATS:
                self.refuse(f"expected <graphml> or <gexf>, found the XML element {shown(tag)}")
            self.format = _FORMATS[tag]
        elif not self.payload:
            self._element(tag, attributes.get)

    def _element(self, tag: str, get: Callable[[str], str | None]) -> None:
        records, line = self.records, self.parser.CurrentLineNumber
        if tag == "edge":
            records.edge(get("source"), get("target"), line)
            records.directed |= get("directed") == "true" or get("type") == "directed"
            records.weighted |= get("weight") is not None
        elif tag == "node":
            records.node(get("id"), get("label"), line)
        elif tag == "graph":
            self.graphs += len(self.path) == 2
            if self.graphs > 1:
                self.refuse("a second graph starts here: give each its own file")
            records.directed |= "directed" in (get("edgedefault"), get("defaultedgetype"))
        elif tag == "key":
            records.weighted |= get("for") == "edge" and get("attr.name") == "weight"
        elif tag == "hyperedge":
            self.refuse("a hyperedge has no meaning in a graph")

    def _end(self, _: str) -> None:
        self.payload -= self.path.pop() in _PAYLOAD
