"""Sorts pairs that are found in any order into buckets, in bounded memory.

Each band of distances (see `keys.py`) has a *log*, to which sorted sequences of keys are appended.
A sequence is cut into *segments*, whose first and last keys are listed. A *piece* of the result is
a range of keys, and is merged from just the segments that overlap it. A band's log is dropped as
soon as the band has been given out.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from oocfar.pairs.keys import Keys
from oocfar.runtime.executors import Worker, Workload
from oocfar.runtime.run import Run
from oocfar.store.base import Array, Store

SEGMENT = 1024
"""The keys in a segment."""
LEAST_SORTED = 1 << 18
"""Fewer pairs than this wait for others before they are sorted, so that sequences stay few."""
LEAST_PIECE, MOST_PIECE = 1 << 16, 1 << 21
"""The keys that one unit merges."""
PIECE_BYTES = 64
"""For each key of a piece: its copies in one thread, and the results that wait."""

Parcel = np.ndarray | dict[int, np.ndarray]
"""A few pairs as rows of two ends and a distance, or many as sorted keys for each band."""


def parcel(keys: Keys, triples: np.ndarray) -> Parcel:
    """Pairs in the form that `Sorter.add` takes. Any thread can do this share of the work."""
    return keys.pack(triples) if len(triples) >= LEAST_SORTED else triples.copy()


@dataclass(frozen=True)
class _Merge(Workload):
    """Unit i gives the pairs of one band whose keys lie in `cuts[i]:cuts[i + 1]`."""

    path: str
    keys: Keys
    band: int
    cuts: tuple[int, ...]
    piece: int

    def least_memory(self, store: Store) -> int:
        return PIECE_BYTES * self.piece + 32 * len(store[f"{self.path}/segments"])

    def worker(self, store: Store, memory: int) -> Worker:
        log, segments = store[f"{self.path}/keys"], store[f"{self.path}/segments"]
        starts, firsts, lasts = segments.read(0, len(segments)).T

        def work(unit: int, bound: int) -> tuple[np.ndarray, np.ndarray]:
            low, high = self.cuts[unit : unit + 2]
            needed = (firsts < high) & (lasts >= low)
            kept = [np.empty(0, log.dtype)]
            # Consecutive segments are read at once.
            changes = np.flatnonzero(np.diff(needed, prepend=False, append=False))
            for first, last in changes.reshape(-1, 2).tolist():
                stop = int(starts[last]) if last < len(starts) else len(log)
                keys = log.read(int(starts[first]), stop)
                kept.append(keys[(keys >= low) & (keys <= high - 1)])
            merged = np.concatenate(kept)
            merged.sort()
            return self.keys.unpack(self.band, merged)

        return work


class Sorter:
    """Holds pairs under `path` from when they are found until their distance is reached."""

    def __init__(self, run: Run, path: str, keys: Keys) -> None:
        self._run, self._path, self.keys = run, path, keys
        self._ram = min(run.budget.free() // 256, 1 << 22)
        self._cursors: dict[str, int] = run.note(f"{path}/cursors", dict)
        """For each band that has a log, the least key that has not been given out."""
        if f"{path}/waiting" not in run.store:
            self._start_waiting()

    def add(self, found: Parcel) -> None:
        if isinstance(found, dict):
            for band, keys in found.items():
                self._log(band, keys)
        elif len(found):
            self._waiting.append(found)
            if len(self._waiting) >= LEAST_SORTED:
                self._flush()

    def drain(
        self, distance: int, append: Callable[[np.ndarray, np.ndarray], object]
    ) -> Iterator[None]:
        """`append` the ends and spans of all pairs at `distance` or more. Yield now and then."""
        self._flush()
        for band in sorted(map(int, self._cursors), reverse=True):
            limit = self.keys.limit(band, distance)
            while self._cursors[str(band)] < limit:
                self._merge(band, limit, append)
                yield
            if limit == self.keys.limit(band, 0):  # The whole band has been given out.
                self._run.forget(f"{self._path}/{band}")
                del self._cursors[str(band)]

    @property
    def _waiting(self) -> Array:
        return self._run.store[f"{self._path}/waiting"]

    def _start_waiting(self) -> None:
        self._run.store.grow(f"{self._path}/waiting", np.int32, (3,), ram=24 * LEAST_SORTED)

    def _flush(self) -> None:
        if len(self._waiting):
            self.add(self.keys.pack(np.array(self._waiting.read(0, len(self._waiting)))))
            self._start_waiting()

    def _log(self, band: int, keys: np.ndarray) -> None:
        store, path = self._run.store, f"{self._path}/{band}"
        if str(band) not in self._cursors:
            self._cursors[str(band)] = 0
            store.grow(f"{path}/keys", keys.dtype, (), ram=self._ram)
            store.grow(f"{path}/segments", np.int64, (3,), ram=self._ram // 8)
        log, starts = store[f"{path}/keys"], np.arange(0, len(keys), SEGMENT)
        lasts = keys[np.minimum(starts + SEGMENT, len(keys)) - 1]
        segments = np.column_stack([starts + len(log), keys[starts], lasts])
        store[f"{path}/segments"].append(segments)
        log.append(keys)

    def _merge(
        self, band: int, limit: int, append: Callable[[np.ndarray, np.ndarray], object]
    ) -> None:
        """Give out the next few pieces of a band."""
        run, path, low = self._run, f"{self._path}/{band}", self._cursors[str(band)]
        workers, segments = run.executor.workers, run.store[f"{path}/segments"]
        piece = min(max(run.budget.free() // (4 * PIECE_BYTES * workers), LEAST_PIECE), MOST_PIECE)
        firsts = segments.read(0, len(segments))[:, 1]
        firsts = np.sort(firsts[(firsts > low) & (firsts < limit)])
        stride = max(1, piece // SEGMENT)
        cuts = (low, *firsts[stride::stride].tolist(), limit)[: 4 * workers + 1]

        def absorb(unit: int, pairs: tuple[np.ndarray, np.ndarray]) -> None:
            append(*pairs)
            self._cursors[str(band)] = cuts[unit + 1]

        workload = _Merge(path, self.keys, band, cuts, min(piece, SEGMENT * len(segments)))
        run.forget(f"{path}/merged")  # The cursor says where to go on, under any budget.
        run.units(f"{path}/merged", "sorting pairs", workload, len(cuts) - 1, absorb)
