"""GML: nested lists of keys and values, read as a stream of tokens."""

import html
import re
from collections.abc import Iterator

from oocfar.graph.stream import Reading
from oocfar.readers.formats.records import MAX_DEPTH, Records
from oocfar.readers.text.rows import shown
from oocfar.readers.text.source import MAX_LINE, Source

_TOKEN = re.compile(r'"[^"]*+"?|[\[\]\n]|#[^\n]*+|[^\s\[\]"]++')
_KEY = re.compile(r"[^\W\d][\w.:-]*")


def read_gml(source: Source) -> Reading:
    parser = _Parser(source)
    for tokens in _tokens(source):
        for token in tokens:
            parser.feed(token)
        yield parser.records.take_edges()
    if parser.path or parser.key:
        raise source.error("the file is cut short: a list or a value is left open", parser.line)
    if not parser.graphs:
        raise source.error("there is no 'graph [ ... ]'")
    return parser.records.summary("GML")


def _tokens(source: Source) -> Iterator[list[str]]:
    """Batches of tokens. One that touches the end of a chunk may go on in the next."""
    rest = ""
    for chunk in source.chunks():
        text = rest + chunk.decode()
        tokens = _TOKEN.findall(text)
        rest = tokens.pop() if tokens and text.endswith(tokens[-1]) else ""
        if len(rest) > MAX_LINE >> 3:
            raise source.error(f"a value is longer than the limit of {MAX_LINE >> 23} MiB")
        yield tokens
    yield [rest] if rest else []


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source, self.records = source, Records(source)
        self.path: list[str] = []
        self.item: dict[str, str] = {}
        self.key = ""
        self.line, self.graphs = 1, 0

    def feed(self, token: str) -> None:
        if token == "\n":
            self.line += 1
        elif token[0] == "#":
            pass
        elif self.key:
            self._value(token)
            self.key = ""
        elif token == "]" and self.path:
            self._close()
        elif _KEY.fullmatch(token):
            self.key = token.lower()
        else:
            raise self.source.error(f"expected a key, found {shown(token)}", self.line)

    def _value(self, token: str) -> None:
        if token == "]":
            raise self.source.error(f"{shown(self.key)} has no value", self.line)
        if token == "[":
            self.path.append(self.key)
            self.graphs += self.path == ["graph"]
            if self.graphs > 1:
                raise self.source.error(
                    "a second graph starts here: give each its own file", self.line
                )
            if len(self.path) > MAX_DEPTH:
                raise self.source.error(f"lists nest past the limit of {MAX_DEPTH}", self.line)
            if (
                len(self.path) > 2
                and self.key in ("node", "edge")
                and self.path[-2] in ("node", "edge")
            ):
                raise self.source.error(f"the {self.path[-2]} above lacks its ']'", self.line)
            return
        if token[0] == '"':
            self.line += token.count("\n")
            token = token[1:-1]
        if len(self.path) == 2 and self.key in ("id", "label", "name", "source", "target"):
            self.item.setdefault(self.key, _unescaped(token))
        elif self.path == ["graph", "edge"]:
            self.records.weighted |= self.key in ("weight", "value")
        elif self.path == ["graph"] and self.key == "directed":
            self.records.directed = token != "0"

    def _close(self) -> None:
        if self.path == ["graph", "node"]:
            name = self.item.get("label", self.item.get("name"))
            self.records.node(self.item.get("id"), name, self.line)
        elif self.path == ["graph", "edge"]:
            self.records.edge(self.item.get("source"), self.item.get("target"), self.line)
        elif self.path in (["node"], ["edge"]):
            raise self.source.error(f"this {self.path[0]} stands outside the graph", self.line)
        if len(self.path) == 2:
            self.item = {}
        self.path.pop()


def _unescaped(text: str) -> str:
    return (
        re.sub(r"&#?\w{1,9};", lambda entity: html.unescape(entity[0]), text)
        if "&" in text
        else text
    )
