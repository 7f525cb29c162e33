"""Collects the nodes and edges of GML, GraphML and GEXF, where edges name their ends by id."""

import numpy as np

from oocfar.graph.labels import labels_of_text
from oocfar.graph.stream import Summary
from oocfar.readers.text.rows import shown
from oocfar.readers.text.source import Source

MAX_DEPTH = 200


class Records:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.directed = self.weighted = False
        self._ids: dict[str, int] = {}
        self._names: dict[int, str | None] = {}
        self._ends: list[int] = []

    def node(self, key: str | None, name: str | None, line: int) -> int:
        if key is None:
            raise self.source.error("a node has no id", line)
        vertex = self._ids.setdefault(key, len(self._ids))
        if vertex in self._names:
            raise self.source.error(f"two nodes have the id {shown(key)}", line)
        self._names[vertex] = name
        return vertex

    def edge(self, one: str | None, other: str | None, line: int) -> None:
        if one is None or other is None:
            raise self.source.error("an edge lacks its source or its target", line)
        ids = self._ids
        self._ends += ids.setdefault(one, len(ids)), ids.setdefault(other, len(ids))

    def take_edges(self) -> np.ndarray:
        """The edges since the last call."""
        ends, self._ends = self._ends, []
        return np.array(ends, np.int32).reshape(-1, 2)

    def summary(self, format: str) -> Summary:
        """The nodes' labels name the vertices if each has its own, and else their ids do."""
        if self._names and len(self._names) < len(self._ids):
            key = next(key for key, vertex in self._ids.items() if vertex not in self._names)
            raise self.source.error(f"an edge ends at {shown(key)}, which is the id of no node")
        names = [name for v in range(len(self._ids)) if (name := self._names.get(v))]
        named = len(set(names)) == len(self._ids) > 0
        labels = labels_of_text(names if named else list(self._ids))
        dropped = ["direction"] * self.directed + ["weights"] * self.weighted
        return Summary(labels, f"{format}, vertices by {'label' if named else 'id'}", dropped)
