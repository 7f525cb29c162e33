"""The sweep on a long graph, which is also the sieve's last level.

Some best quadruple has two far-apart diagonals. So only the ends of such pairs need rows, and each
pair is tested against the columns from its own lesser end on.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oocfar.distances.rows import distance_rows
from oocfar.engines.block import Layout
from oocfar.engines.sieve.groups import Groups, sum_type
from oocfar.pairs.candidates import far_apart_among
from oocfar.runtime.executors import Job, Worker
from oocfar.store.base import Store

CHUNK = 1 << 15


@dataclass(frozen=True)
class _Chunks(Job):
    """A unit gives the best quadruple above the bound that has one of its pairs as a diagonal."""

    path: str

    def least_memory(self, store: Store) -> int:
        return Groups.least_memory(store[f"{self.path}/rows"]) + 64 * CHUNK

    def worker(self, store: Store, memory: int) -> Worker:
        groups = Groups(store[f"{self.path}/rows"], memory - 64 * CHUNK)
        return lambda unit, h: groups.best(_chunk(store, self.path, unit), h)


def _chunk(store: Store, path: str, unit: int) -> np.ndarray:
    """Some of the pairs, by their columns, with room for a length."""
    ends = store[f"{path}/found/pairs"].read(unit * CHUNK, (unit + 1) * CHUNK)
    pairs = np.empty((len(ends), 3), np.int32)
    pairs[:, :2] = store.get(f"{path}/column")[ends]
    return pairs


def sweep_long(
    path: str, layout: Layout, live: np.ndarray, cells: np.ndarray | None = None,
    allowed: str | None = None,
) -> None:  # fmt: skip
    """Search the far-apart pairs of the rising vertices `live`, as `far_apart_among` allows."""
    run, store, bounds = layout.run, layout.run.store, layout.bounds
    live = run.keep(f"{path}/live", lambda: live)
    floor = run.note(f"{path}/floor", lambda: bounds.h)
    if cells is not None:
        run.keep(f"{path}/cells", lambda: cells[live])
    pairs = far_apart_among(
        run, f"{path}/found", layout.shared, f"{path}/live", floor,
        allowed and f"{path}/cells", allowed,
    )  # fmt: skip
    units = -(-len(pairs) // CHUNK)

    def columns() -> np.ndarray:
        used = np.zeros(len(live), bool)
        for unit in range(units):
            used[pairs.read(unit * CHUNK, (unit + 1) * CHUNK)] = True
        return np.where(used, used.cumsum() - 1, -1).astype(np.int32)

    def absorb(unit: int, found: tuple[int, np.ndarray]) -> bool:
        layout.offer(found[0], ends[found[1]])
        return bounds.settled

    def measured() -> Iterator[np.ndarray]:
        for unit in range(units):
            groups, chunk = Groups(store[f"{path}/rows"], 0), _chunk(store, path, unit)
            chunk = chunk[np.argsort(chunk[:, 0], kind="stable")]
            groups.measure(chunk, groups.no_slack)
            groups.cache.check()
            chunk[:, :2] = ends[chunk[:, :2]]
            yield chunk

    column = run.keep(f"{path}/column", columns)
    ends = run.keep(f"{path}/ends", lambda: live[column >= 0])
    if units:
        dtype = sum_type(layout.shared.diameter, 0)
        distance_rows(run, f"{path}/rows", layout.shared, f"{path}/ends", len(ends), dtype)
        run.units(f"{path}/units", "testing pairs", _Chunks(path), units, absorb, lambda: bounds.h)
    if layout.keeps_pairs:
        layout.keep_pairs(measured, floor, complete=allowed is None)
    bounds.cap(0)
