"""The sieve: coarse to fine, for long graphs.

Moving a vertex along an edge changes f by at most 2. So if a quadruple has f ≥ h, the centres of
its cells have f + 2(sum of the four radii) ≥ h. A pair of cells that no two cells complete in that
way is dead, and so is a vertex whose cell has no live pair. The live vertices are covered afresh
with smaller cells, until so few are left that the sweep takes their far-apart pairs.
"""

import functools
from typing import Any

import numpy as np

from oocfar.distances.rows import distance_rows
from oocfar.distances.searchers import padded
from oocfar.engines.block import Layout, lay_out
from oocfar.engines.bounds import Bounds, publish
from oocfar.engines.heuristics.climb import climb_graph, climb_rows
from oocfar.engines.options import Options
from oocfar.engines.sieve.cells import cover
from oocfar.engines.sieve.groups import sum_type
from oocfar.engines.sieve.last import sweep_long
from oocfar.engines.sieve.tiles import Tiles, live_pairs, tile_corners, tiles_shape
from oocfar.engines.sweep.search import sweep
from oocfar.graph.csr import Graph, offsets
from oocfar.runtime.run import Run
from oocfar.store.arrays import aligned
from oocfar.store.base import Receipt

COARSEST = 24
"""The first radius is the diameter over this."""
LEAST_CELL = 4
"""With fewer vertices to a cell than this, the sweep does better than another level."""
CLIMBS = 256


def search(run: Run, path: str, block: Graph, bounds: Bounds, options: Options) -> None:
    """A short block has no room for cells, and goes straight to the sweep."""
    layout = lay_out(run, path, block, bounds)
    if options.engine == "auto" and bounds.largest:
        publish(run, engine="sweep" if layout.short else "sieve")
    if layout.short:
        sweep(path, layout, options.heuristic)
    elif not bounds.settled or f"{path}/state" in run.notes:
        Sieve(path, layout.contracted(), options.heuristic).finish()


class Sieve:
    """A search in progress. Giving a first `radius` forces it and every level after it.

    Level i lives in the folder `path/i`. What it hands on is each vertex's `cell` and the bits of
    the `live` pairs. Level 0 is a single cell.
    """

    def __init__(self, path: str, layout: Layout, heuristic: bool, radius: int = 0) -> None:
        self._path, self._layout, self._heuristic = path, layout, heuristic
        self._run, self._store, self._forced = layout.run, layout.run.store, radius > 0
        first = radius or layout.shared.diameter // COARSEST
        start = {"level": 1, "radius": first, "peaks": []}
        self._state: dict[str, Any] = self._run.note(f"{path}/state", lambda: start)
        if self._state["level"] == 1:
            self._run.keep(f"{path}/0/cell", lambda: np.zeros(layout.graph.n, np.int32))
            self._run.keep(f"{path}/0/live", lambda: np.ones((1, 8), np.uint8))

    def finish(self) -> None:
        run, state, bounds = self._run, self._state, self._layout.bounds
        while True:
            before, level = (f"{self._path}/{state['level'] - back}" for back in (1, 0))
            cell = self._store.get(f"{before}/cell")
            paired = np.asarray(self._store.get(f"{before}/live").any(axis=1))
            live = np.flatnonzero(paired[cell] & (cell >= 0)).astype(np.int32)
            if len(live) == 0:
                bounds.cap(0)
                return
            if state["radius"] == 0 or not self._cover(level, live, cell):
                break
            self._sift(level, before)
            if bounds.settled:
                return
            run.forget(before)
            run.forget(f"{level}/tiles")
            state.update(level=state["level"] + 1, radius=state["radius"] // 2)
            if self._heuristic and not self._forced:  # No pair dies while 8 radii exceed h.
                state["radius"] = min(state["radius"], bounds.h // 8)
        state["radius"] = 0
        if state["level"] == 1:
            sweep(self._path, self._layout, self._heuristic)
        else:
            sweep_long(f"{self._path}/last", self._layout, live, cell, f"{before}/live")

    def _cover(self, path: str, live: np.ndarray, parent: np.ndarray) -> bool:
        """Lay out a level's cells, unless they are too many to be worth it or to fit."""
        run, layout, radius = self._run, self._layout, self._state["radius"]
        if f"{path}/cell" in run.store:
            return True
        run.step("covering")
        run.budget.require(32 * layout.graph.n + 40 * len(live), "the cells")
        cell, centres, radii = cover(layout.graph, live, radius)
        count = len(centres)
        if LEAST_CELL * count > len(live) and not self._forced:
            return False
        if not run.budget.allows(count * count // 4):
            return False
        links = np.unique(cell[live].astype(np.int64) << 32 | parent[live])
        slack = aligned(padded(count), sum_type(layout.shared.diameter, radius))
        slack[:count] = 2 * radii
        arrays = {
            "starts": offsets(np.bincount(links >> 32)), "parents": links.astype(np.int32),
            "centres": centres, "slack": slack, "cell": cell,
        }  # fmt: skip
        for name, values in arrays.items():
            run.store.put(f"{path}/{name}", values)
        return True

    def _sift(self, path: str, before: str) -> None:
        """Find the live pairs. Then the best centres have been offered, which caps f."""
        run, store, layout, bounds = self._run, self._store, self._layout, self._layout.bounds
        centres, slack = store.get(f"{path}/centres"), store.get(f"{path}/slack")
        count, units = len(centres), len(tile_corners(len(centres)))
        distance_rows(run, f"{path}/rows", layout.shared, f"{path}/centres", count, slack.dtype)
        if f"{path}/tiles" not in store:
            store.create(f"{path}/tiles", np.uint8, tiles_shape(count), resident=units <= 64)
            if self._heuristic:
                self._climb(path)

        def absorb(unit: int, result: tuple[Receipt, int, np.ndarray]) -> bool:
            receipt, f, quadruple = result
            store[f"{path}/tiles"].confirm(receipt)
            layout.offer(f, centres[quadruple])
            return bounds.settled

        phase = f"sifting cells of radius {self._state['radius']}"
        job = Tiles(path, f"{before}/live")
        run.units(f"{path}/units", phase, job, units, absorb, lambda: bounds.h)
        bounds.cap(bounds.h - 1 + 4 * int(slack.max()))
        if not bounds.settled:
            run.forget(f"{path}/rows")
            run.budget.require(count * count // 8, "the live pairs")
            store.put(f"{path}/live", live_pairs(store[f"{path}/tiles"], count))

    def _climb(self, path: str) -> None:
        """Climb among the centres, from chance and from earlier peaks, then among all vertices."""
        layout, state, radius = self._layout, self._state, self._state["radius"]
        centres, cell = self._store.get(f"{path}/centres"), self._store.get(f"{path}/cell")
        rng = np.random.default_rng(state["level"])
        earlier = cell[np.array(state["peaks"], np.int32).reshape(-1, 4)]
        fresh = rng.integers(len(centres), size=(CLIMBS, 4))
        starts = np.vstack([earlier[earlier.min(axis=1) >= 0], fresh])
        values, peaks = climb_rows(self._store[f"{path}/rows"], starts, 48, 6 * radius, rng)
        state["peaks"] = centres[peaks[:CLIMBS]].tolist()
        layout.offer(values[0], centres[peaks[0]])
        if radius > 2:
            step = functools.partial(self._run.step, "climbing")
            climb_graph(layout.graph, centres[peaks[0]], 12, radius, rng, layout.offer, step)
