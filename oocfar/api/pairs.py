"""The far-apart pairs of a graph, and its eccentricities."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from oocfar.api import arguments
from oocfar.api.session import Session, session
from oocfar.distances import eccentricities as bounding
from oocfar.graph.blocks import blocks
from oocfar.graph.csr import Graph
from oocfar.graph.labels import Labels
from oocfar.pairs import buckets
from oocfar.pairs.buckets import BLOCK, PAIRS, WHOLE, Batch, Buckets
from oocfar.pairs.iterator import FarApart
from oocfar.runtime.run import Progress
from oocfar.store.base import SCRATCH

PATH = f"{SCRATCH}/pairs"
TUPLES = 1 << 14
"""Pairs that are turned into Python objects at a time."""


def job(min_distance: Any, largest_block: Any) -> dict[str, Any]:
    return {
        "command": "pairs",
        "min_distance": max(1, arguments.integer("min_distance", min_distance, 0)),
        "largest_block": arguments.flag("largest_block", largest_block),
    }


def _scope(current: Session, largest_block: bool) -> tuple[Graph, np.ndarray, np.ndarray | None]:
    """The graph to search, its vertices' ids, and its cut vertices, which are in no pair."""
    graph, found = current.graph, blocks(current.run, current.graph)
    if not largest_block:
        return graph, np.arange(graph.n, dtype=np.int32), found.cut_vertices()
    if not len(found):
        return Graph(np.zeros(1, np.int64), np.empty(0, np.int32)), np.empty(0, np.int32), None
    return *found.subgraph(0), None


def _iterator(current: Session) -> tuple[FarApart, Graph, np.ndarray]:
    graph, ids, cut = _scope(current, current.job["largest_block"])
    floor = current.job["min_distance"]
    return FarApart(current.run, PATH, graph, lambda: floor, ids, cut), graph, ids


def _filling(current: Session) -> Iterator[None]:
    """Complete the buckets of a durable store. Yield when it may hold pairs not yet seen."""
    run, store, floor = current.run, current.store, current.job["min_distance"]
    scope, n = BLOCK if current.job["largest_block"] else WHOLE, current.facts["vertices"]
    state = store.state.get(PAIRS) or buckets.start_buckets(store, n, "pairs", scope, floor)
    yield
    if state["done"]:
        return
    pairs, graph, ids = _iterator(current)
    if state["complete_from"] is None:
        known = np.where(pairs.lower == pairs.upper, pairs.upper, -1)
        buckets.put_eccentricities(store, ids, known, scope)
    for _ in pairs.fill(n, lambda: Buckets(store)):
        above_the_last = min(Buckets(store).ranges(), default=pairs.top) + 1
        state["complete_from"] = max(min(pairs.complete_from, above_the_last), floor)
        yield
    if floor == 1 and (pairs.lower < pairs.upper).any():
        exact = bounding.eccentricities(run, f"{PATH}/exact", graph)
        buckets.put_eccentricities(store, ids, exact, scope)
    state.update(complete_from=floor, done=True)
    yield


def batches(current: Session) -> Generator[Batch]:
    """The pairs of a session's job in order, as vertex ids. Only a durable store keeps them."""
    run, store, n = current.run, current.store, current.facts["vertices"]
    if store.durable:
        given = 0
        for _ in _filling(current):
            held = Buckets(store)
            for batch in held.batches(given):
                if batch[1] < current.job["min_distance"]:  # An earlier job asked for more.
                    return
                yield batch
                run.step("giving out pairs")
            given = len(held)
        return
    path, ram = f"{PATH}/out", run.budget.free() // 8
    Buckets.create(store, path, n, ram)
    for _ in _iterator(current)[0].fill(n, lambda: Buckets(store, path)):
        for batch in Buckets(store, path).batches():
            yield batch
            run.step("giving out pairs")
        Buckets.create(store, path, n, ram)


def counts(current: Session) -> Iterator[tuple[int, int]]:
    """Yield each distance that has pairs, falling, and their number. A durable store gets them."""
    if not current.store.durable:
        yield from _iterator(current)[0].count()
        return
    above = math.inf
    for _ in _filling(current):
        least = max(
            current.store.state[PAIRS]["complete_from"] or above, current.job["min_distance"]
        )
        held = Buckets(current.store).histogram()
        yield from ((distance, held[distance]) for distance in held if least <= distance < above)
        above = least


def finish(current: Session) -> dict[int, int]:
    """Carry the session's job on to its end, and give the number of pairs at each distance."""
    return dict(counts(current))


def far_apart_batches(
    graph: Any,
    *,
    min_distance: int = 1,
    largest_block: bool = False,
    store: Any = None,
    memory: int | str | None = None,
    threads: int | None = None,
    checkpoint_every: float = 60.0,
    client: Any = None,
    progress: Callable[[Progress], object] | None = None,
    format: str | None = None,
    columns: Any = None,
) -> Generator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield the pairs of `far_apart_pairs` as three arrays `u, v, distance` of equal length.

    No batch is empty, and all its pairs have the same distance. `u` and `v` are int64 if the labels
    are integers, else arrays of objects.
    """
    wanted = job(min_distance, largest_block)
    limits = arguments.limits(
        memory=memory, threads=threads, checkpoint_every=checkpoint_every, progress=progress
    )

    def labelled() -> Generator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        settings = {"store": store, "client": client, "format": format, "columns": columns}
        with (
            session(graph, wanted, **settings, **limits) as current,
            contextlib.closing(batches(current)) as found,
        ):
            for batch in found:
                yield with_labels(current.labels, batch)

    return labelled()


def with_labels(labels: Labels, batch: Batch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ends, distance = batch
    return labels.take(ends[:, 0]), labels.take(ends[:, 1]), np.full(len(ends), distance, np.int32)


def far_apart_pairs(
    graph: Any,
    *,
    min_distance: int = 1,
    largest_block: bool = False,
    store: Any = None,
    memory: int | str | None = None,
    threads: int | None = None,
    checkpoint_every: float = 60.0,
    client: Any = None,
    progress: Callable[[Progress], object] | None = None,
    format: str | None = None,
    columns: Any = None,
) -> Generator[tuple[Any, Any, int]]:
    """Yield each far-apart pair once as `(u, v, distance)`, by falling distance.

    u and v are far apart if no neighbour of u is farther from v, and no neighbour of v is farther
    from u. Pairs lie within a component, or within the largest biconnected block if that is asked
    for. Their order depends on the input alone. Work is done only as pairs are taken.

    With `store`, the pairs are also kept there, and the same call goes on where it was left.
    `memory` bounds the whole process, and `format` and `columns` say how to read a file.
    `client` is a Dask client, or its scheduler's address, to run the searches on.
    """
    found = far_apart_batches(
        graph, min_distance=min_distance, largest_block=largest_block, store=store, memory=memory,
        threads=threads, checkpoint_every=checkpoint_every, client=client, progress=progress,
        format=format, columns=columns,
    )  # fmt: skip

    def single() -> Generator[tuple[Any, Any, int]]:
        with contextlib.closing(found):
            for batch in found:
                for start in range(0, len(batch[0]), TUPLES):
                    u, v, distance = (part[start : start + TUPLES].tolist() for part in batch)
                    yield from zip(u, v, distance, strict=True)

    return single()


def eccentricities(
    graph: Any,
    *,
    largest_block: bool = False,
    memory: int | str | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    format: str | None = None,
    columns: Any = None,
) -> dict[Any, int]:
    """Each vertex's largest distance within its component, by label.

    With `largest_block`, only the vertices of the largest biconnected block, and within it.
    """
    largest_block = arguments.flag("largest_block", largest_block)
    limits = arguments.limits(memory=memory, threads=threads, progress=progress)
    with session(graph, None, format=format, columns=columns, **limits) as current:
        part, ids = current.graph, np.arange(current.graph.n)
        if largest_block:
            part, ids, _ = _scope(current, largest_block)
        values = bounding.eccentricities(current.run, PATH, part)
        return dict(zip(current.labels.take(ids).tolist(), values.tolist(), strict=True))
