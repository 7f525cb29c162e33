"""A store, opened to look into without its input."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oocfar.api import arguments
from oocfar.errors import InputError, StoreError
from oocfar.graph.build import INDICES, INDPTR
from oocfar.graph.csr import Graph
from oocfar.graph.labels import Labels
from oocfar.pairs.buckets import ECCENTRICITIES, PAIRS, WHOLE, Batch, Buckets
from oocfar.pairs.distant import Located, distant_vertices, far_vertices, is_simplicial
from oocfar.store.opening import open_readonly

KEPT_FAR_SETS = 16


class Contents:
    """What a store held at its last checkpoint, by vertex id."""

    def __init__(self, path: Any) -> None:
        self.store, self.name = open_readonly(path), path
        self.state = self.store.state
        self.pairs: dict[str, Any] | None = self.state.get(PAIRS)
        self.ranges = Buckets(self.store).ranges() if self.pairs else {}
        self._far = functools.lru_cache(KEPT_FAR_SETS)(self._far_vertices)

    @functools.cached_property
    def labels(self) -> Labels:
        if "graph" not in self.state:
            raise StoreError(f"{self.name} does not hold its whole graph yet")
        return Labels.load(self.store)

    @property
    def histogram(self) -> dict[int, int]:
        return {distance: len(rows) for distance, rows in self.ranges.items()}

    @property
    def complete_from(self) -> int | None:
        return self.pairs["complete_from"] if self.pairs else None

    def status(self, distance: int) -> str:
        """Whether a bucket is "complete", "partial", "pending", or was "not needed"."""
        if self.complete_from is not None and distance >= self.complete_from:
            return "complete"
        if distance in self.ranges:
            return "partial"
        if self.pairs is None or distance < self.pairs["floor"]:
            return "not needed"
        return "partial" if self.pairs["done"] else "pending"

    def batches(self, distance: int | None = None) -> Iterator[Batch]:
        if distance is None and self.ranges:
            yield from Buckets(self.store).batches()
        elif distance in self.ranges:
            rows = self.ranges[distance]
            yield from Buckets(self.store).batches(rows.start, rows.stop)

    def mates(self, vertex: int, least: int = 1, most: float = np.inf) -> Located:
        found = {
            distance: Buckets(self.store).mates(rows, vertex, self.state[PAIRS]["shift"])
            for distance, rows in self.ranges.items()
            if least <= distance <= most
        }
        distances = np.repeat(np.array(list(found), np.int32), [*map(len, found.values())])
        return np.concatenate([np.empty(0, np.int32), *found.values()]), distances

    def distant(self, vertex: int, least: int) -> Located:
        """Mates stand in for the far vertices only where they provably are all of them."""
        held = (
            least > 0 and self.status(least) == "complete" and self.state[PAIRS]["scope"] == WHOLE
        )
        if held and is_simplicial(self._graph, vertex):
            return distant_vertices(self._graph, self.mates(vertex, least), least)
        return distant_vertices(self._graph, self._far(vertex), least)

    def eccentricity(self, vertex: int) -> int | None:
        if ECCENTRICITIES not in self.store:
            return None
        value = int(self.store[ECCENTRICITIES].read(vertex, vertex + 1)[0])
        return None if value < 0 else value

    def _far_vertices(self, vertex: int) -> Located:
        return far_vertices(self._graph, vertex)

    @functools.cached_property
    def _graph(self) -> Graph:
        return Graph(self.store.get(INDPTR), self.store[INDICES].mapped())


class StoreView:
    """A store's last checkpoint, read-only. Use it in a `with` block, or `close` it.

    Vertices are named by their labels, as text or as integers, except in `bucket`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._opened: Contents | None = Contents(path)

    def __enter__(self) -> StoreView:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the files. Arrays that were handed out stay valid."""
        if self._opened is not None:
            self._opened.store.close()
            self._opened = None

    @property
    def _contents(self) -> Contents:
        if self._opened is None:
            raise StoreError("the store is closed")
        return self._opened

    @property
    def histogram(self) -> dict[int, int]:
        """The number of pairs held at each distance that has any, by falling distance."""
        return self._contents.histogram

    @property
    def complete_from(self) -> int | None:
        """All far-apart pairs at this distance or more are held. None if no bucket is complete."""
        return self._contents.complete_from

    def bucket(self, distance: int) -> tuple[np.ndarray, np.ndarray]:
        """The pairs held at `distance`, as two mapped, read-only arrays of vertex numbers u < v."""
        contents = self._contents
        rows = contents.ranges.get(arguments.integer("distance", distance, 0))
        ends = Buckets(contents.store).mapped(rows) if rows else np.empty((0, 2), np.int32)
        return ends[:, 0], ends[:, 1]

    def labels(self, vertices: ArrayLike) -> np.ndarray:
        """The labels of vertex numbers, as int64 if they are all integers."""
        labels, numbers = self._contents.labels, np.asarray(vertices)
        whole = numbers.dtype.kind in "iu"
        if numbers.size and not (whole and numbers.min() >= 0 and numbers.max() < len(labels)):
            raise InputError(f"vertex numbers are whole numbers from 0 to {len(labels) - 1}")
        return labels.take(numbers if whole else numbers.astype(np.int64))

    def mates(self, vertex: Any) -> dict[Any, int]:
        """The vertices that make a stored pair with `vertex`, and their distances, falling."""
        return self._labelled(self._contents.mates(self._contents.labels.find(vertex)))

    def distant(self, vertex: Any, min_distance: int) -> dict[Any, int]:
        """All vertices at `min_distance` or more from `vertex`, and their distances, falling.

        The answer covers the vertex's whole component, whichever buckets the store holds.
        """
        least = arguments.integer("min_distance", min_distance, 0)
        return self._labelled(self._contents.distant(self._contents.labels.find(vertex), least))

    def _labelled(self, found: Located) -> dict[Any, int]:
        labels = self._contents.labels.take(found[0])
        return dict(zip(labels.tolist(), found[1].tolist(), strict=True))


def open_store(path: str | os.PathLike[str]) -> StoreView:
    """Open a Zarr or HDF5 store to read its far-apart pairs, also while a run is writing to it."""
    return StoreView(path)
