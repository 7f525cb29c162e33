"""The sieve's last level: test the far-apart pairs of the vertices that are left.

Some best quadruple has two far-apart diagonals. So only the ends of such pairs need rows, and each
pair is tested against the columns from its own lesser end on.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocfar.distances.rows import distance_rows
from oocfar.engines.block import Block
from oocfar.engines.bounds import Best
from oocfar.engines.sieve.groups import PAIR, Groups, sum_type
from oocfar.pairs.candidates import far_apart_among
from oocfar.runtime.executors import Job, Worker
from oocfar.store.base import Store

CHUNK = 1 << 15


class Allowed(NamedTuple):
    """Each vertex's cell, and the path of the bits that say which pairs of cells are live."""

    cell: np.ndarray
    live: str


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
    """Some of the pairs, by their columns."""
    ends = store[f"{path}/found/pairs"].read(unit * CHUNK, (unit + 1) * CHUNK)
    pairs = np.empty(len(ends), PAIR)
    pairs["x"], pairs["y"] = store.get(f"{path}/column")[ends].T
    return pairs


def search_far_apart(
    path: str, block: Block, live: np.ndarray, allowed: Allowed | None = None
) -> None:
    """Search the far-apart pairs of the rising vertices `live`, in allowed pairs of cells."""
    run, store, bounds = block.run, block.run.store, block.bounds
    live = run.keep(f"{path}/live", lambda: live)
    floor = run.note(f"{path}/floor", lambda: bounds.h)
    if allowed is not None:
        run.keep(f"{path}/cells", lambda: allowed.cell[live])
    limits = (f"{path}/cells", allowed.live) if allowed else ()
    pairs = far_apart_among(run, f"{path}/found", block.shared, f"{path}/live", floor, *limits)
    units = -(-len(pairs) // CHUNK)

    def columns() -> np.ndarray:
        used = np.zeros(len(live), bool)
        for unit in range(units):
            used[pairs.read(unit * CHUNK, (unit + 1) * CHUNK)] = True
        return np.where(used, used.cumsum() - 1, -1).astype(np.int32)

    def absorb(unit: int, best: Best) -> bool:
        block.offer(best[0], ends[best[1]])
        return bounds.settled

    def measured() -> Iterator[np.ndarray]:
        for unit in range(units):
            chunk = _chunk(store, path, unit)
            chunk = chunk[np.argsort(chunk["x"], kind="stable")]
            Groups(store[f"{path}/rows"], 0).measure(chunk)
            yield np.column_stack([ends[chunk["x"]], ends[chunk["y"]], chunk["length"]])

    column = run.keep(f"{path}/column", columns)
    ends = run.keep(f"{path}/ends", lambda: live[column >= 0])
    if units:
        dtype = sum_type(block.shared.diameter, 0)
        distance_rows(run, f"{path}/rows", block.shared, f"{path}/ends", dtype)
        run.seconds_afterwards = 0.0
        run.units(f"{path}/units", "testing pairs", _Chunks(path), units, absorb, lambda: bounds.h)
    if block.keeps_pairs:
        block.keep_pairs(measured, floor, complete=allowed is None)
    bounds.cap(0)
