"""The graph that a command is given: bring it into a store, or confirm that a store holds it."""

import contextlib
import itertools
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from oocfar.errors import InputError, StoreError
from oocfar.graph.build import build_graph
from oocfar.graph.csr import Graph
from oocfar.graph.labels import Labels
from oocfar.graph.stream import EdgeStream
from oocfar.readers import read_graphs
from oocfar.runtime.budget import trim
from oocfar.runtime.run import Run
from oocfar.store.base import Store
from oocfar.store.memory import MemoryStore

_SECOND = 10**9


class Source:
    """A file, standard input or a graph in memory."""

    def __init__(self, origin: Any, format: str | None = None, columns: Any = None) -> None:
        self.origin, self._options = origin, {"format": format, "columns": columns}
        self.labels: Labels | None = None
        """Once read: the caller's own labels, which a store keeps only as text."""
        self.graph: Graph | None = None
        self._fingerprint: str | None = None
        self._stamp = self._stat()

    def streams(self, memory: int) -> Iterator[tuple[EdgeStream, bool]]:
        """Each graph, and whether there are several."""
        streams = read_graphs(self.origin, memory=memory, **self._options)
        head = list(itertools.islice(streams, 2))
        if not head:
            raise InputError(f"{self.origin} holds no graph")
        several = len(head) > 1
        while head:
            yield head.pop(0), several
        yield from ((stream, several) for stream in streams)

    def record(self) -> dict[str, Any] | None:
        """How to read a file again, and how to tell that it has not changed."""
        if self._stamp is None:
            return None
        columns = self._options["columns"]
        if columns is not None and not isinstance(columns, str):
            columns = [item if isinstance(item, str) else int(item) for item in columns]
        return self._options | {
            "path": os.path.abspath(self.origin),
            "columns": columns,
            "stamp": self._stamp if _is_settled(self._stamp[1]) else None,
        }

    def fill(self, run: Run, stream: EdgeStream | None = None) -> None:
        """Build the graph of `stream` in the run's store, or else the source's only graph."""
        if stream is None:
            stream, several = next(self.streams(run.budget.total))
            if several:
                raise InputError(
                    f"{self.origin} holds several graphs, but only one can be used here. "
                    "`oocfar hyperbolicity` without a store gives a result for each"
                )
        self.graph = build_graph(run, stream)
        self.labels = stream.labels

    def confirm(self, store: Store, path: Path, start: Callable[[Store], Run]) -> None:
        """Refuse a store of another graph. A file that has not changed is not read again."""
        record = self.record()
        if record is not None and record["stamp"] and record == store.state.get("source"):
            return
        if self._fingerprint is None:
            with contextlib.closing(MemoryStore()) as scratch:
                self.fill(start(scratch))
                self._fingerprint, self.graph = scratch.state["graph"]["fingerprint"], None
            trim()
        assert self.labels is not None
        require_same(store, path, self._fingerprint, self.labels)

    def _stat(self) -> list[int] | None:
        named = isinstance(self.origin, str | os.PathLike) and self.origin != "-"
        if not named or not os.path.isfile(self.origin) or _is_descriptor(self.origin):
            return None
        status = os.stat(self.origin)
        return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _is_settled(mtime_ns: int) -> bool:
    """Whether another write would show in the time stamp. Some file systems round it to seconds."""
    resolution = _SECOND // 20 if mtime_ns % _SECOND else 2 * _SECOND
    return time.time_ns() - mtime_ns > resolution


def _is_descriptor(path: Any) -> bool:
    """Whether the name means another file to the next process, as /dev/stdin does."""
    return os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))


def require_same(store: Store, path: Path, fingerprint: str | None, labels: Labels) -> None:
    facts = store.state["graph"]
    if fingerprint != facts["fingerprint"] or not _same_text(labels, Labels.load(store)):
        raise StoreError(
            f"{path} holds a different graph ({facts['vertices']:,} vertices, {facts['edges']:,} "
            "edges), or the same one in another order: give another --store"
        )


def _same_text(first: Labels, second: Labels) -> bool:
    batches = zip(first.batches(), second.batches(), strict=True)
    return all(all(map(np.array_equal, ours, theirs)) for (_, ours), (_, theirs) in batches)
