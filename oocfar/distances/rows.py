"""The matrix of distances among chosen vertices, built a batch of rows at a time."""

from dataclasses import dataclass

import numpy as np

from oocfar.distances.searchers import padded
from oocfar.distances.shared import SharedGraph
from oocfar.runtime.budget import MB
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
    reach: str | None

    def least_memory(self, store: Store) -> int:
        matrix = store[self.matrix]
        block = self.graph.width * matrix.row_bytes if matrix.resident is None else 0
        return self.graph.searcher_memory(store, store.get(self.points)) + block

    def worker(self, store: Store, memory: int) -> Worker:
        points = store.get(self.points)
        searcher = self.graph.searcher(store, points)
        matrix, width = store[self.matrix], self.graph.width
        resident = matrix.resident
        buffer = np.zeros((width if resident is None else 0, matrix.shape[1]), matrix.dtype)

        def work(unit: int, bound: int) -> dict[str, Receipt]:
            start, stop = unit * width, min(len(matrix), (unit + 1) * width)
            block = buffer[: stop - start] if resident is None else resident[start:stop]
            searcher.search(points[start:stop])
            searcher.rows(points, block)
            block[:, len(points) :] = 0
            receipts = {self.matrix: matrix.write(start, block)}
            if self.reach is not None:
                reach = block.max(axis=0)
                reach[start:stop] = block.max(axis=1)
                receipts[self.reach] = store[self.reach].write(unit, reach[None])
            return receipts

        return work


def distance_rows(
    run: Run, path: str, graph: SharedGraph, points: str, count: int, dtype: np.dtype,
    reach: str | None = None,
) -> Array:  # fmt: skip
    """The distances from the first `count` of the vertices at `points` to all of them.

    Rows are `padded` with zeros. The matrix stays in RAM if that leaves room for the threads.
    `reach` names an array to get, for each batch, the largest entry that involves each point.
    """
    store = run.store
    length, batches = padded(len(store[points])), -(-count // graph.width)
    each = graph.searcher_memory(store, store.get(points)) + (512 * length + 16 * MB)
    size = count * length * dtype.itemsize
    needed = size * 9 // 8 + run.executor.workers * each
    fits = size <= MB or (run.executor.local and run.budget.allows(needed))
    if path not in store:
        store.create(path, dtype, (count, length), resident=fits)
        if reach is not None:
            store.create(reach, dtype, (batches, length), resident=fits)

    def absorb(unit: int, receipts: dict[str, Receipt]) -> None:
        for name, receipt in receipts.items():
            store[name].confirm(receipt)

    run.units(f"{path}/batches", "distances", _Batches(graph, points, path, reach), batches, absorb)
    if fits:
        store[path].hold()
    return store[path]
