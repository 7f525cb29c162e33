"""The matrix of distances among chosen vertices, built a batch of rows at a time."""

from dataclasses import dataclass

import numpy as np

from oocfar.distances.searchers import padded
from oocfar.distances.shared import SharedGraph
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.run import Run
from oocfar.store.base import Array, Receipt, Store


def row_type(largest: int) -> np.dtype:
    """The narrowest signed type that holds every value within `largest` of zero."""
    return np.min_scalar_type(-largest - 1)


@dataclass(frozen=True)
class _Batches(Job):
    graph: SharedGraph
    points: str
    matrix: str

    def least_memory(self, store: Store) -> int:
        matrix = store[self.matrix]
        block = self.graph.width * matrix.shape[1] * matrix.dtype.itemsize
        return self.graph.searcher_memory(store) + (block if matrix.resident is None else 0)

    def worker(self, store: Store, memory: int) -> Worker:
        searcher, points = self.graph.searcher(store), store.get(self.points)
        matrix, width = store[self.matrix], self.graph.width
        resident = matrix.resident
        buffer = np.zeros((width, matrix.shape[1]), matrix.dtype)

        def work(unit: int, bound: int) -> Receipt:
            start = unit * width
            sources = points[start : start + width]
            block = (buffer if resident is None else resident[start:])[: len(sources)]
            searcher.search(sources)
            searcher.rows(points, block)
            block[:, len(points) :] = 0
            return matrix.write(start, block)

        return work


def distance_matrix(run: Run, path: str, graph: SharedGraph, points: str, dtype: np.dtype) -> Array:
    """The distances among the vertices listed at `points`, in rows `padded` with zeros.

    The matrix stays in RAM if that leaves room for the threads that build it and search it.
    """
    count, store = len(run.store[points]), run.store
    shape = (count, padded(count))
    room = run.budget.free() - run.executor.workers * graph.searcher_memory(store)
    fits = shape[0] * shape[1] * dtype.itemsize <= room * 7 // 8
    if path not in store:
        store.create(path, dtype, shape, resident=fits)
    matrix = store[path]
    run.units(
        f"{path}/batches", "distances", _Batches(graph, points, path), -(-count // graph.width),
        lambda unit, receipt: matrix.confirm(receipt),
    )  # fmt: skip
    if fits:
        matrix.hold()
    return matrix
