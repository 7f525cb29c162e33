"""The buckets F^d in a store: the far-apart pairs at each distance d, end to end.

`ends` has a row u, v for each pair, in the order that `keys.py` describes. `spans` has rows of a
distance and how many of the next pairs have it. Consecutive rows may name one distance.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from oocfar.pairs.keys import STRIP_BITS, Keys, end_type, strip_shift
from oocfar.pairs.sorter import LEAST_SORTED, Sorter, parcel
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.store.base import SCRATCH, Array, Store

PAIRS, ECCENTRICITIES = "pairs", "eccentricities"
WHOLE, BLOCK = "graph", "largest block"
"""The two scopes of stored pairs."""
BATCH = 1 << 18

Batch = tuple[np.ndarray, int]
"""The (k, 2) ends of some pairs, and the distance that they all have."""


class Buckets:
    """The buckets at `path`, to read or to add to."""

    def __init__(self, store: Store, path: str = PAIRS) -> None:
        self._store, self._path, self._spans = store, path, store[f"{path}/spans"]

    @property
    def ends(self) -> Array:
        return self._store[f"{self._path}/ends"]

    @classmethod
    def create(cls, store: Store, path: str, n: int, ram: int) -> "Buckets":
        store.grow(f"{path}/ends", end_type(n), (2,), ram=ram)
        store.grow(f"{path}/spans", np.int64, (2,), ram=1 << 20)
        return cls(store, path)

    def __len__(self) -> int:
        return len(self.ends)

    def append(self, ends: np.ndarray, spans: np.ndarray) -> None:
        if len(ends):
            self.ends.append(ends)
            self._spans.append(spans)

    def ranges(self) -> dict[int, range]:
        """The rows of `ends` for each distance that has pairs, by falling distance."""
        ranges: dict[int, range] = {}
        stop = 0
        for distance, count in self._spans.read(0, len(self._spans)).tolist():
            start = ranges[distance].start if distance in ranges else stop
            stop += count
            ranges[distance] = range(start, stop)
        return ranges

    def histogram(self) -> dict[int, int]:
        return {distance: len(rows) for distance, rows in self.ranges().items()}

    def batches(self, start: int = 0, stop: int | None = None) -> Iterator[Batch]:
        """The pairs `start:stop`, a few hundred thousand at a time."""
        for distance, rows in self.ranges().items():
            last = rows.stop if stop is None else min(rows.stop, stop)
            for first in range(max(rows.start, start), last, BATCH):
                yield self.ends.read(first, min(first + BATCH, last)), distance

    def mapped(self, rows: range) -> np.ndarray:
        """Some rows of `ends`, read-only. Their pages count until `ends.release()`."""
        ends = self.ends.mapped(rows.start, rows.stop).view()
        ends.flags.writeable = False
        return ends

    def mates(self, rows: range, vertex: int, shift: int) -> np.ndarray:
        """The other ends of the pairs of `vertex` among the rows of one bucket, rising."""
        out = np.empty(min(len(rows), 1 << (shift + STRIP_BITS)), np.int32)
        count = _mates(self.mapped(rows), vertex, shift, out)
        self.ends.release()
        return out[:count].copy()


@hot
def _first_row(ends: np.ndarray, low: int, shift: int, strip: int, v: int) -> int:
    """The first row from `low` on that does not come before the pairs of `v` in `strip`."""
    high = len(ends)
    while low < high:
        middle = (low + high) >> 1
        found = ends[middle, 0] >> shift
        if found < strip or (found == strip and ends[middle, 1] < v):
            low = middle + 1
        else:
            high = middle
    return low


@hot
def _mates(ends: np.ndarray, vertex: int, shift: int, out: np.ndarray) -> int:
    """First the pairs in which `vertex` is the greater end, strip by strip. Then the others."""
    count = row = 0
    for strip in range((vertex >> shift) + 1):
        row = _first_row(ends, row, shift, strip, vertex)
        while row < len(ends) and ends[row, 0] >> shift == strip and ends[row, 1] == vertex:
            out[count] = ends[row, 0]
            count, row = count + 1, row + 1
    while row < len(ends) and ends[row, 0] >> shift == vertex >> shift:
        if ends[row, 0] == vertex:
            out[count] = ends[row, 1]
            count += 1
        row += 1
    return count


def start_buckets(store: Store, n: int, command: str, scope: str, floor: int) -> dict[str, Any]:
    """Replace the store's buckets by empty ones, and return their entry in its state."""
    Buckets.create(store, PAIRS, n, ram=0)
    store.state[PAIRS] = {
        "command": command,
        "scope": scope,
        "floor": floor,
        "complete_from": None,
        "done": False,
        "shift": strip_shift(n),
    }
    return store.state[PAIRS]


def keep_buckets(
    run: Run, chunks: Callable[[], Iterable[np.ndarray]], *, floor: int, complete: bool
) -> None:
    """Store the pairs that an engine used in the largest block, in place of an earlier engine's.

    `chunks()` gives (k, 3) arrays of u, v and distance, with each pair once, and is called twice.
    If `complete`, they are all the far-apart pairs at `floor` or more. Nearer ones are dropped.
    Buckets that were asked for with `oocfar pairs` are never replaced.
    """
    if run.store.state.get(PAIRS, {}).get("command") == "pairs":
        return
    path, n, floor = f"{SCRATCH}/keep", run.store.state["graph"]["vertices"], max(1, int(floor))
    if f"{path}/top" not in run.notes:
        run.forget(path)
        top = max((int(chunk[:, 2].max(initial=0)) for chunk in chunks()), default=0)
        sorter = Sorter(run, path, Keys(n, top))
        for triples in _from_floor(chunks(), floor):
            run.report("storing pairs")
            sorter.add(parcel(sorter.keys, triples))
        start_buckets(run.store, n, "hyperbolicity", BLOCK, floor)
        run.notes[f"{path}/top"] = top
    sorter = Sorter(run, path, Keys(n, run.notes[f"{path}/top"]))
    for _ in sorter.drain(floor, Buckets(run.store).append):
        pass
    run.store.state[PAIRS].update(complete_from=floor if complete else None, done=True)
    run.forget(path)


def _from_floor(chunks: Iterable[np.ndarray], floor: int) -> Iterator[np.ndarray]:
    """The pairs at distance `floor` or more, in int32 arrays of a bounded size."""
    for chunk in chunks:
        for start in range(0, len(chunk), LEAST_SORTED):
            triples = np.array(chunk[start : start + LEAST_SORTED], np.int32, order="C")
            yield triples if triples[:, 2].min() >= floor else triples[triples[:, 2] >= floor]


def put_eccentricities(store: Store, vertices: np.ndarray, values: np.ndarray, scope: str) -> None:
    known = np.full(store.state["graph"]["vertices"], -1, np.int32)
    known[vertices] = values
    store.put(ECCENTRICITIES, known)
    store.state[ECCENTRICITIES] = {"scope": scope}
