"""The last level without a matrix, for few pairs with many ends, as on a sphere or a ring.

A unit searches from the ends of a stretch of the pairs, and keeps only those rows. It tests the
stretch against the list of all pairs from there on. The envelopes of `groups` bound g(v,w) for the
whole stretch at once, and each part of it is tested against the pairs that are left.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocfar.distances.searchers import padded
from oocfar.distances.shared import SharedGraph
from oocfar.engines.bounds import Best
from oocfar.engines.sieve.groups import sum_type
from oocfar.runtime import halting
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.store.base import Store

ENDS = 256
"""The most distinct ends of a stretch."""
PARTS = 4
DIRECT = 1 << 16
"""So many quadruples are evaluated one by one."""


class Diagonals(NamedTuple):
    """Pairs by their two columns, or by their two rows of a unit's distances."""

    one: np.ndarray
    other: np.ndarray
    length: np.ndarray

    def where(self, which: np.ndarray | slice) -> "Diagonals":
        return Diagonals(self.one[which], self.other[which], self.length[which])


@hot
def _cut(pairs: np.ndarray, most: int, stamps: np.ndarray, starts: np.ndarray) -> int:
    count = ends = 0
    for i, pair in enumerate(pairs):
        if i == 0 or ends + 2 > most:
            starts[count], count, ends = i, count + 1, 0
        for end in pair:
            ends += stamps[end] != count
            stamps[end] = count
    starts[count] = len(pairs)
    return count


def stretches(pairs: np.ndarray) -> np.ndarray:
    """Where each stretch of `pairs` starts, and where the last one stops."""
    stamps, starts = np.zeros(pairs.max() + 1, np.int32), np.empty(len(pairs) + 1, np.int32)
    return starts[: _cut(pairs, ENDS, stamps, starts) + 1].copy()


def _envelope(rows: np.ndarray, offsets: np.ndarray, members: np.ndarray) -> np.ndarray:
    first, *rest = np.unique(members).tolist()
    lowest = rows[first] - offsets[first]
    for member in rest:
        np.minimum(lowest, rows[member] - offsets[member], out=lowest)
    return lowest


def _completing(
    rows: np.ndarray, columns: np.ndarray, own: Diagonals, others: Diagonals, h: int
) -> Diagonals:
    """Those `others` that may complete one of a group to h. Row i is that of `columns[i]`."""
    a = rows[:, columns[own.other[len(own.other) // 2]]]
    b = np.full(len(rows), np.iinfo(rows.dtype).min, rows.dtype)
    np.maximum.at(b, own.other, own.length - a[own.one])
    p, q = _envelope(rows, a, own.one), _envelope(rows, b, own.other)
    v, w = others.one, others.other
    across = np.maximum(p.take(v) + q.take(w), q.take(v) + p.take(w))
    return others.where(np.flatnonzero(others.length - across >= h))


def _best(rows: np.ndarray, columns: np.ndarray, own: Diagonals, others: Diagonals, h: int) -> Best:
    best, count = (0, np.zeros(4, np.int64)), len(own.one)
    halting.give_way()
    if count > 1 and count * len(others.one) > DIRECT:
        others = _completing(rows, columns, own, others, h)
    if count > 1 and count * len(others.one) > DIRECT:
        size = -(-count // PARTS)
        for start in range(0, count, size):
            part = own.where(slice(start, start + size))
            found = _best(rows, columns, part, others, max(h, best[0] + 1))
            best = found if found[0] else best
    elif len(others.one):
        x, y, v, w = own.one[:, None], own.other[:, None], others.one, others.other
        across = np.maximum(rows[x, v] + rows[y, w], rows[x, w] + rows[y, v])
        f = own.length[:, None] + others.length - across
        i, j = np.unravel_index(f.argmax(), f.shape)
        if f[i, j] >= h:
            best = int(f[i, j]), np.array([columns[x[i, 0]], columns[y[i, 0]], v[j], w[j]])
    return best


@dataclass(frozen=True)
class _Stretches(Workload):
    """The folder holds the `ends`, the `pairs` by their columns, and the stretches' `starts`."""

    graph: SharedGraph
    path: str
    tests: bool
    """If not, a unit gives the lengths of its pairs, which the tests need first."""

    def least_memory(self, store: Store) -> int:
        ends = store.get(f"{self.path}/ends")
        rows = ENDS * padded(len(ends)) * sum_type(self.graph.diameter, 0).itemsize
        return (
            self.graph.searcher_memory(store, ends) + rows + 48 * len(store[f"{self.path}/pairs"])
        )

    def worker(self, store: Store, memory: int) -> Worker:
        ends, pairs, starts = (store.get(f"{self.path}/{x}") for x in ("ends", "pairs", "starts"))
        searcher, dtype = self.graph.searcher(store, ends), sum_type(self.graph.diameter, 0)
        buffer = np.empty(ENDS * padded(len(ends)), dtype)

        def distances(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
            rows = buffer[: len(sources) * padded(len(targets))].reshape(len(sources), -1)
            for start in range(0, len(sources), searcher.width):
                searcher.search(ends[sources[start : start + searcher.width]])
                searcher.rows(targets, rows[start : start + searcher.width])
            return rows

        def measure(unit: int, bound: int) -> np.ndarray:
            own = pairs[starts[unit] : starts[unit + 1]]
            (xs, x), (ys, y) = (np.unique(end, return_inverse=True) for end in own.T)
            return distances(xs, ends[ys])[x, y]

        def test(unit: int, h: int) -> Best:
            start, stop, lengths = *starts[unit : unit + 2], store.get(f"{self.path}/lengths")
            columns, own = np.unique(pairs[start:stop].T.ravel(), return_inverse=True)
            group = Diagonals(own[: stop - start], own[stop - start :], lengths[start:stop])
            others = Diagonals(pairs[start:, 0], pairs[start:, 1], lengths[start:])
            return _best(distances(columns, ends), columns, group, others, h)

        return test if self.tests else measure


def measured(run: Run, path: str, graph: SharedGraph) -> Workload:
    """Find the `lengths` of the pairs at `path`. Return the workload that tests them."""
    store, workload = run.store, _Stretches(graph, path, tests=False)
    if f"{path}/lengths" not in store:
        dtype = sum_type(graph.diameter, 0)
        store.grow(f"{path}/lengths", dtype, (), ram=dtype.itemsize * len(store[f"{path}/pairs"]))
    count, append = len(store[f"{path}/starts"]) - 1, store[f"{path}/lengths"].append
    run.units(f"{path}/measured", "measuring pairs", workload, count, lambda _, some: append(some))
    return _Stretches(graph, path, tests=True)
