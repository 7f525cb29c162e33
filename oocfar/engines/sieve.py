"""The sieve: coarse to fine, for long graphs.

Moving a vertex along an edge changes f by at most 2. So if a quadruple has f ≥ h, the centres of
its cells have f + 2(sum of the four radii) ≥ h. A pair of cells that no two cells complete in that
way is dead, and so is a vertex whose cell has no live pair. The live vertices are covered afresh
with smaller cells, until so few are left that the sweep takes their far-apart pairs.
"""

import numpy as np

from oocfar.distances.cache import RowCache
from oocfar.distances.rows import distance_rows
from oocfar.engines.bounds import Bounds, publish
from oocfar.engines.cover import sweep_short
from oocfar.engines.options import Options
from oocfar.engines.cells import cover
from oocfar.engines.climb import climb_graph, climb_rows
from oocfar.engines.diagonals import sweep_long
from oocfar.engines.groups import sum_type
from oocfar.engines.layout import Layout, lay_out
from oocfar.engines.tiles import SIDE, Tiles, live_pairs, tile_corners
from oocfar.graph.csr import Graph, offsets
from oocfar.runtime.run import Run
from oocfar.runtime.simd import aligned
from oocfar.store.base import Array, Receipt

import os
RATIO = float(os.environ.get("RATIO", 2))
HAND = float(os.environ.get("HAND", 4))
COARSEST = 24
"""The first radius is the diameter over this."""


def search(run: Run, path: str, block: Graph, bounds: Bounds, options: Options) -> None:
    """A short block has no room for cells, and goes straight to the sweep."""
    layout = lay_out(run, path, block, bounds)
    if options.engine == "auto" and bounds.largest:
        publish(run, engine="sweep" if layout.short else "sieve")
    if layout.short:
        sweep_short(run, path, layout, options.heuristic)
    elif not bounds.settled:
        sieve(run, path, layout.contracted(), options.heuristic)


def sieve(run: Run, path: str, layout: Layout, heuristic: bool, radius: int | None = None) -> None:
    """`radius` forces the first radius, and every level after it."""
    store, bounds = run.store, layout.bounds
    first = layout.shared.diameter // COARSEST if radius is None else radius
    state = run.note(f"{path}/state", lambda: {"level": 1, "radius": first, "starts": []})
    if state["level"] == 1:
        run.keep(f"{path}/0/cell", lambda: np.zeros(layout.graph.n, np.int32))
        run.keep(f"{path}/0/live", lambda: np.ones((1, 8), np.uint8))
    while not bounds.settled:
        before, level = f"{path}/{state['level'] - 1}", f"{path}/{state['level']}"
        cell = store.get(f"{before}/cell")
        live = np.flatnonzero(store.get(f"{before}/live").any(axis=1)[cell] & (cell >= 0))
        if len(live) == 0:
            bounds.cap(0)
        elif state["radius"] and _cover(run, level, layout, live, cell, state, radius is not None):
            _sift(run, level, before, layout, state, heuristic)
            run.forget(before)
            run.forget(f"{level}/rows")
            run.forget(f"{level}/tiles")
            state["level"] += 1
            state["radius"] = int(state["radius"] / RATIO)
            if radius is None and heuristic:
                state["radius"] = min(state["radius"], bounds.h // 8)
        else:
            state["radius"] = 0
            allowed = f"{before}/live" if state["level"] > 1 else None
            sweep_long(run, f"{path}/last", layout, live, cell, allowed)


def _cover(
    run: Run, path: str, layout: Layout, live: np.ndarray, parent: np.ndarray, state: dict,
    forced: bool,
) -> bool:  # fmt: skip
    """Lay out a level's cells, unless the sweep would do better."""
    if f"{path}/cell" in run.store:
        return True
    run.step("covering")
    cell, centres, radii = cover(layout.graph, live.astype(np.int32), state["radius"])
    count = len(centres)
    if not forced and HAND * count > len(live):
        return False
    links = np.unique(cell[live].astype(np.int64) << 32 | parent[live])
    slack = aligned(-(-count // 64) * 64, sum_type(layout.shared.diameter, state["radius"]))
    slack[:count] = 2 * radii
    run.store.put(f"{path}/starts", offsets(np.bincount(links >> 32)))
    run.store.put(f"{path}/parents", links.astype(np.int32))
    run.store.put(f"{path}/centres", centres)
    run.store.put(f"{path}/slack", slack)
    run.store.put(f"{path}/cell", cell)
    return True


def _sift(run: Run, path: str, before: str, layout: Layout, state: dict, heuristic: bool) -> None:
    store, bounds = run.store, layout.bounds
    centres, slack = store.get(f"{path}/centres"), store.get(f"{path}/slack")
    units = len(tile_corners(len(centres)))
    matrix = distance_rows(
        run, f"{path}/rows", layout.shared, f"{path}/centres", len(centres), slack.dtype
    )
    if f"{path}/tiles" not in store:
        if heuristic:
            _climb(run, path, layout, matrix, state)
        store.create(f"{path}/tiles", np.uint8, (units, SIDE, SIDE // 8), resident=units < 64)
    tiles = store[f"{path}/tiles"]

    def absorb(unit: int, result: tuple[Receipt, int, np.ndarray]) -> bool:
        receipt, f, quadruple = result
        tiles.confirm(receipt)
        layout.offer(f, centres[quadruple])
        return bounds.settled

    phase = f"sifting cells of radius {state['radius']}"
    job = Tiles(path, f"{before}/live")
    run.units(f"{path}/units", phase, job, units, absorb, lambda: bounds.h)
    bounds.cap(bounds.h - 1 + 4 * int(slack.max()))
    del matrix
    if not bounds.settled:
        run.keep(f"{path}/live", lambda: live_pairs(tiles, len(centres)))


def _climb(run: Run, path: str, layout: Layout, matrix: Array, state: dict) -> None:
    """Climb among the centres, from chance and from earlier peaks, then among all vertices."""
    centres, cell = run.store.get(f"{path}/centres"), run.store.get(f"{path}/cell")
    rng, count, radius = np.random.default_rng(state["level"]), len(centres), state["radius"]
    earlier = cell[np.array(state["starts"], np.int32).reshape(-1, 4)]
    starts = np.vstack([earlier[earlier.min(axis=1) >= 0], rng.integers(count, size=(256, 4))])
    cache = RowCache.of(matrix, 0)
    values, peaks = climb_rows(cache, count, count, starts, 48, 6 * radius, rng)
    state["starts"] = centres[peaks[:256]].tolist()
    layout.offer(values[0], centres[peaks[0]])
    if os.environ.get("V"): print("   climb", values[:3], layout.bounds.best, end=" -> ")
    climb_graph(
        layout.graph, centres[peaks[0]], 16, radius, rng, layout.offer, lambda: run.step("climbing")
    )
    if os.environ.get("V"): print(layout.bounds.best)
