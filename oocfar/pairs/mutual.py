"""The far-apart pairs of one batch of sources.

A search from s tells which vertices u are s-far. There are two ways to learn if s is u-far too.

Marks. Every batch leaves a bit for each of its sources and each later vertex: is the vertex far
from it? A batch reads the bits that earlier ones left about its sources, and pairs with those.

Halo (the paper's Appendix A). s is u-far if no neighbour w of s has d(w,u) > d(s,u). So a batch is
searched together with its neighbours, needs no other batch, and pairs with later vertices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from oocfar.distances.planes import WIDTH, WORDS
from oocfar.distances.rows import row_type
from oocfar.distances.searchers import padded
from oocfar.pairs.keys import Keys, tally
from oocfar.pairs.plan import Plan
from oocfar.pairs.sorter import Parcel, parcel
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, lowest_bit, put
from oocfar.store.base import Store

COLUMNS = 448
"""The rows of so many columns stay in the CPU's cache while they are read across."""
LEAST_PAIRS, MOST_PAIRS = 1 << 18, 1 << 22
PAIR_BYTES = 12 + 5 * 8
"""A pair's row in a thread's buffer, and its key in each result that may wait."""


@hot
def _join(theirs: np.ndarray, own: bool, masks: np.ndarray) -> None:
    """Clear bit s of `masks[u]` unless `theirs[s]` has bit u. In a batch's `own` tile, u < s."""
    for u in range(len(masks)):
        for word in range(WORDS):
            far = 0
            for s in range(64 * word, min(64 * word + 64, len(theirs))):
                far |= ((at(theirs, WORDS * s + (u >> 6)) >> (u & 63)) & 1) << (s & 63)
            if own and u >= 64 * word:
                far &= -2 << (u & 63) if u < 64 * word + 64 else 0
            masks[u, word] &= far


@hot
def _strike(
    indptr: np.ndarray, indices: np.ndarray, sources: np.ndarray, lane: np.ndarray,
    columns: np.ndarray, rows: np.ndarray, masks: np.ndarray,
) -> None:  # fmt: skip
    """Clear each source s for which u is not later, or has a farther neighbour among the lanes."""
    length = rows.shape[1]
    for j in range(len(columns)):
        for word in range(masks.shape[1]):
            left = kept = masks[j, word]
            while left:
                bit = lowest_bit(left)
                left &= left - 1
                s, distance = at(sources, 64 * word + bit), at(rows, (64 * word + bit) * length + j)
                far, k = at(columns, j) > s, at(indptr, s)
                while far and k < at(indptr, s + 1):
                    w = at(lane, at(indices, k))
                    far = w < 0 or at(rows, w * length + j) <= distance
                    k += 1
                kept ^= np.int64(not far) << bit
            masks[j, word] = kept


@hot
def _emit(
    sources: np.ndarray, columns: np.ndarray, rows: np.ndarray, masks: np.ndarray, ceiling: int,
    out: np.ndarray,
) -> int:  # fmt: skip
    """List the pairs of `masks` below `ceiling`, as rows of two ends and a distance. Count them."""
    length, place = rows.shape[1], 0
    for j in range(len(columns)):
        for word in range(masks.shape[1]):
            left = masks[j, word]
            while left:
                lane = 64 * word + lowest_bit(left)
                left &= left - 1
                put(out, place, at(sources, lane))
                put(out, place + 1, at(columns, j))
                put(out, place + 2, at(rows, lane * length + j))
                place += 3 * (at(out, place + 2) < ceiling)
    return place // 3


class _Batches:
    """One thread's buffers. After `confirm`, bit i of a mask stands for `sources[i]`."""

    def __init__(self, store: Store, plan: Plan) -> None:
        self._store, self._plan = store, plan
        self._graph = plan.graph.open(store)
        self._starts = store.get(f"{plan.path}/starts")
        self._searcher = plan.searcher(self._graph)
        self._buffer = np.empty(self._searcher.width * COLUMNS, row_type(plan.diameter))
        self._lane = np.full(self._graph.n if plan.halo else 0, -1, np.int32)
        self.sources = np.empty(0, np.int32)

    def far(self, batch: int, floor: int) -> np.ndarray:
        """Search a batch alone. Give, for each vertex, the sources from which it is far."""
        self.sources = np.arange(*self._starts[batch : batch + 2], dtype=np.int32)
        self._searcher.search(self.sources)
        return self._searcher.far(floor)

    def confirm(self, batch: int, floor: int) -> tuple[np.ndarray, np.ndarray]:
        """The vertices that make a pair with a source of the batch, rising, and their masks."""
        return self._by_halo(batch, floor) if self._plan.halo else self._by_marks(batch, floor)

    def rows(self, columns: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """The distances from the sources to `columns`, a few columns at a time."""
        for start in range(0, len(columns), COLUMNS):
            some = slice(start, start + COLUMNS)
            rows = self._buffer[: len(self.sources) * padded(len(columns[some]))]
            rows = rows.reshape(len(self.sources), -1)
            self._searcher.rows(columns[some], rows)
            yield some, rows

    def _by_marks(self, batch: int, floor: int) -> tuple[np.ndarray, np.ndarray]:
        first, stop = self._starts[batch : batch + 2].tolist()
        masks, marks = self.far(batch, floor)[:stop], self._store[f"{self._plan.path}/pass/marks"]
        row = first
        for start in range(0, first, WIDTH):
            theirs = np.require(marks.read(row, row + stop - first), requirements="W")
            _join(theirs, False, masks[start : start + WIDTH])
            row += int(self._starts[-1]) - start - WIDTH
        _join(masks[first:].copy(), True, masks[first:])
        return _occupied(np.arange(stop, dtype=np.int32), masks)

    def _by_halo(self, batch: int, floor: int) -> tuple[np.ndarray, np.ndarray]:
        graph, (first, stop) = self._graph, self._starts[batch : batch + 2].tolist()
        own = np.arange(first, stop, dtype=np.int32)
        halo = np.setdiff1d(graph.indices[graph.indptr[first] : graph.indptr[stop]], own)
        room, count = self._searcher.width - len(own), int(self._starts[-1])
        for start in range(0, max(1, len(halo)), max(1, room)):  # Only a hub needs several.
            lanes = np.append(own, halo[start : start + room])
            # The seed goes to the middle, where the searcher expects the most central source.
            turn = len(lanes) // 2 if len(halo) <= room else 0
            self.sources = np.roll(lanes, turn)
            self._searcher.search(self.sources)
            if start == 0:
                wanted = np.zeros(self._searcher.width, bool)
                wanted[: len(lanes)] = (self.sources >= first) & (self.sources < stop)
                words = np.packbits(wanted, bitorder="little").view(np.int64)
                masks = self._searcher.far(floor, first)[first:count]
                masks &= words
                columns, masks = _occupied(np.arange(first, count, dtype=np.int32), masks)
            self._lane[self.sources] = np.arange(len(lanes))
            for some, rows in self.rows(columns):
                _strike(
                    graph.indptr, graph.indices, self.sources, self._lane, columns[some], rows,
                    masks[some],
                )  # fmt: skip
            self._lane[self.sources] = -1
            columns, masks = _occupied(columns, masks)
        return columns, masks


def _occupied(columns: np.ndarray, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    union = masks[:, 0]
    for word in range(1, masks.shape[1]):
        union = union | masks[:, word]
    kept = np.flatnonzero(union)
    return columns[kept], masks.take(kept, axis=0)


@dataclass(frozen=True)
class Mark(Job):
    """Unit b gives the marks of batch b, for the vertices from its own first source on."""

    plan: Plan

    def least_memory(self, store: Store) -> int:
        graph = self.plan.graph.open(store)
        return self.plan.memory(graph) + 2 * 8 * WORDS * graph.n

    def worker(self, store: Store, memory: int) -> Worker:
        batches, count = _Batches(store, self.plan), store.get(f"{self.plan.path}/starts")[-1]
        return lambda unit, floor: batches.far(unit, floor)[unit * WIDTH : count].copy()


@dataclass(frozen=True)
class Find(Job):
    """A unit gives a parcel of a batch's pairs, and the column where it was cut short, if it was.

    Unit b is batch b, unless `rests` lists for each unit a batch and the column to go on from.
    Without `keys` a unit gives only the number of pairs at each distance, and is never cut short.
    Pairs at `ceiling` or more were found before, and are left out.
    """

    plan: Plan
    keys: Keys | None
    ceiling: int
    rests: Sequence[Sequence[int]] = ()

    def least_memory(self, store: Store) -> int:
        return self.plan.memory(self.plan.graph.open(store)) + PAIR_BYTES * LEAST_PAIRS

    def worker(self, store: Store, memory: int) -> Worker:
        batches, ids = _Batches(store, self.plan), store.get(f"{self.plan.path}/ids")
        spare = (memory - self.least_memory(store)) // (2 * PAIR_BYTES) if self.keys else 0
        out = np.empty((min(LEAST_PAIRS + max(0, spare), MOST_PAIRS), 3), np.int32)

        def listed(unit: int, floor: int) -> tuple[Parcel, int | None]:
            assert self.keys is not None
            batch, first = self.rests[unit] if self.rests else (unit, 0)
            columns, masks = batches.confirm(batch, floor)
            skip, size = int(np.searchsorted(columns, first)), 0
            columns, masks, sources = columns[skip:], masks[skip:], ids[batches.sources]
            for some, rows in batches.rows(columns):
                if size + rows.size > len(out):
                    return parcel(self.keys, out[:size]), int(columns[some.start])
                size += _emit(
                    sources, ids[columns[some]], rows, masks[some], self.ceiling, out[size:]
                )
            return parcel(self.keys, out[:size]), None

        def counted(unit: int, floor: int) -> tuple[np.ndarray, None]:
            columns, masks = batches.confirm(unit, floor)
            counts = np.zeros(self.plan.diameter + 1, np.int64)
            for some, rows in batches.rows(columns):
                size = _emit(batches.sources, columns[some], rows, masks[some], self.ceiling, out)
                tally(out[:size], 0, counts)
            distances = np.flatnonzero(counts)
            return np.column_stack([distances, counts[distances]]), None

        return listed if self.keys else counted
