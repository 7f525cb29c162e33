"""GraphML and GEXF, streamed through expat. A file that declares an entity is refused."""

from typing import Any, NamedTuple, NoReturn
from xml.parsers import expat

from oocfar.graph.stream import Reading
from oocfar.readers.attributes import weight_name
from oocfar.readers.formats.records import MAX_DEPTH, Records
from oocfar.readers.text.rows import shown
from oocfar.readers.text.source import MAX_LINE, Source

_FORMATS = {"graphml": "GraphML", "gexf": "GEXF"}
_PAYLOAD = ("data", "default", "attvalues", "meta")
"""Within these, an element named `node` or `edge` is no part of the graph."""

Attributes = dict[str, str]


def read_xml(source: Source) -> Reading:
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
    lengths, data = source.request.lengths, document.data
    if lengths and lengths.column in (None, "weight") and data and data.lacks_weights:
        raise source.error("the edges have no weights")
    return document.records.summary(document.format)


class _Element(NamedTuple):
    """An element that is still open."""

    tag: str
    attributes: Attributes
    namespaces: Attributes
    is_payload: bool
    line: int
    vertex: int | None = None


class _Document:
    def __init__(self, source: Source) -> None:
        self.source, self.records = source, Records(source)
        self.format = self.namespace = ""
        self.open: list[_Element] = []
        self.graphs = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity
        request = source.request
        self.data = _Data() if request.label or request.lengths or request.positions else None
        if self.data:
            self.parser.CharacterDataHandler = self.data.text.append

    def refuse(self, cause: str) -> NoReturn:
        raise self.source.error(cause, self.parser.CurrentLineNumber)

    def _entity(self, name: str, *_: Any) -> None:
        self.refuse(f"the XML has the entity {shown(name)}, and oocfar never expands one")

    def _start(self, name: str, attributes: Attributes) -> None:
        """expat could resolve the prefixes, but it would refuse the many files that omit one."""
        prefix, _, tag = name.rpartition(":")
        tag, line = tag.lower(), self.parser.CurrentLineNumber
        namespaces = self.open[-1].namespaces if self.open else {}
        if "xmlns" in "".join(attributes):
            declared = {k[6:]: uri for k, uri in attributes.items() if k.startswith("xmlns")}
            namespaces = namespaces | declared
        namespace = namespaces.get(prefix, prefix)
        if not self.open:
            self._root(tag, namespace)
        elif len(self.open) == MAX_DEPTH:
            self.refuse(f"elements nest past the limit of {MAX_DEPTH}")
        is_foreign = namespace not in (self.namespace, "")
        is_payload = is_foreign or tag in _PAYLOAD or bool(self.open and self.open[-1].is_payload)
        vertex = None if is_payload else self._structure(tag, attributes, line)
        self.open.append(_Element(tag, attributes, namespaces, is_payload, line, vertex))
        if self.data:
            self.data.start(self.open[-1])

    def _root(self, tag: str, namespace: str) -> None:
        if tag not in _FORMATS:
            self.refuse(f"expected <graphml> or <gexf>, found the XML element {shown(tag)}")
        self.format, self.namespace = _FORMATS[tag], namespace

    def _structure(self, tag: str, attributes: Attributes, line: int) -> int | None:
        """Take note of an element of the graph. For a node, give its number."""
        records, get = self.records, attributes.get
        if tag == "node":
            return records.node(get("id"), line)
        if tag == "edge":
            records.directed |= get("directed") == "true" or get("type") == "directed"
        elif tag == "graph":
            self.graphs += len(self.open) == 1
            if self.graphs > 1:
                self.refuse("a second graph starts here: give each its own file")
            records.directed |= "directed" in (get("edgedefault"), get("defaultedgetype"))
        elif tag == "key" and get("for") == "edge" and weight_name([get("attr.name")]):
            records.weighted |= get("attr.type") not in ("string", "boolean")
        elif tag == "hyperedge":
            self.refuse("a hyperedge has no meaning in a graph")
        return None

    def _end(self, _: str) -> None:
        element = self.open.pop()
        own = element.attributes
        values = self.data.end(element, self.format) if self.data else own
        if element.vertex is not None:
            self.records.describe(element.vertex, own.get("label"), values)
        elif element.tag == "edge" and not element.is_payload:
            self.records.edge(own.get("source"), own.get("target"), element.line, values)


class _Data:
    """The values that the file attaches to its nodes and edges, under their declared names."""

    def __init__(self) -> None:
        self.text: list[str] = []
        self._assumed_weight = self._given_weight = False
        self._names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
        self._kinds: list[str] = []
        self._declared = ""
        self._owners: list[tuple[str, Attributes]] = []

    @property
    def lacks_weights(self) -> bool:
        return self._assumed_weight and not self._given_weight

    def start(self, element: _Element) -> None:
        tag, get = element.tag, element.attributes.get
        self.text.clear()
        if tag in ("node", "edge") and not element.is_payload:
            own = {k: v for k, v in element.attributes.items() if k not in ("source", "target")}
            self._owners.append((tag, self._defaults[tag] | own))
        elif tag in ("key", "attributes"):
            kind = get("for") or get("class") or "all"
            self._kinds = [each for each in self._defaults if kind in (each, "all")]
        if tag in ("key", "attribute"):
            self._declared = get("attr.name") or get("title") or get("id") or ""
            self._names |= {(kind, get("id", "")): self._declared for kind in self._kinds}
        elif tag == "attvalue":
            self._set(get("for") or get("id") or "", get("value", ""))
        elif tag in ("position", "geometry"):  # As Gephi and yEd place a node.
            for axis in element.attributes.keys() & {"x", "y", "z"}:
                self._set(axis, element.attributes[axis])

    def end(self, element: _Element, format: str) -> Attributes:
        """The values of a node or an edge that ends here."""
        tag, text = element.tag, "".join(self.text).strip()
        self.text.clear()
        if tag == "default":
            for kind in self._kinds:
                self._defaults[kind][self._declared] = text
        elif tag in ("data", "nodelabel") and text:
            self._set(element.attributes.get("key", "label"), text)
        elif tag in ("node", "edge") and not element.is_payload:
            values = self._owners.pop()[1]
            return self._with_weight(values) if (tag, format) == ("edge", "GEXF") else values
        return {}

    def _set(self, key: str, value: str) -> None:
        if self._owners:
            kind, values = self._owners[-1]
            values[self._names.get((kind, key), key)] = value

    def _with_weight(self, values: Attributes) -> Attributes:
        """GEXF leaves out a weight of 1."""
        if weight_name(values) is not None:
            self._given_weight = True
            return values
        self._assumed_weight = True
        return values | {"weight": "1"}
