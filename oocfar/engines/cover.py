"""The sweep on a short graph: rows for a cover, and one pass over the other ends.

If f ≥ h, both diagonals are h or longer, so each has an end at least h/2 from any centre c. Only
these vertices, the cover, get stored rows. The other end y of the diagonal under test is searched
from when its turn comes, and the fourth vertex needs no row.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oocfar.distances.planes import WIDTH, Planes
from oocfar.distances.rows import distance_rows, row_type
from oocfar.distances.searchers import padded
from oocfar.engines.ends import Ends, Found
from oocfar.engines.layout import Layout
from oocfar.runtime.simd import aligned

HUBS = 32
"""So many vertices of highest degree are tried as the centre."""
PILOT = WIDTH
"""The cover of the first pilot."""
SMALL, LARGE = 1 << 22, 1 << 31
"""Entries in the cover's rows. Below SMALL a store keeps every pair that was met, needed or not.
Above LARGE, higher targets are refuted first."""
CHUNK = 1 << 20


def sweep_short(path: str, layout: Layout, heuristic: bool) -> None:
    run, bounds = layout.run, layout.bounds
    layout = replace(layout, shared=replace(layout.shared, kind=Planes))
    depth = run.keep(f"{path}/depth", lambda: _central_row(layout))
    if heuristic and f"{path}/step/target" not in run.notes:
        _pilots(f"{path}/pilot", layout, depth)
    while not bounds.settled or f"{path}/step/target" in run.notes:
        target = run.note(f"{path}/step/target", lambda: _target(depth, bounds.h, bounds.upper))
        _refute(f"{path}/step", layout, depth, target)
        bounds.cap(target - 1)
        run.forget(f"{path}/step")


def _central_row(layout: Layout) -> np.ndarray:
    """The distances from whichever hub, or the layout's centre, is nearest to all on average."""
    graph, diameter = layout.graph, layout.shared.diameter
    layout.run.budget.require(Planes.memory(graph, diameter) + 2 * HUBS * graph.n, "the searches")
    searcher, hubs = Planes(graph, diameter), min(HUBS, graph.n)
    rows = aligned((hubs + 1, padded(graph.n)), row_type(2 * diameter))
    searcher.search(np.arange(hubs))
    searcher.rows(np.arange(graph.n), rows[:hubs])
    rows = rows[:, : graph.n]
    rows[hubs] = layout.depth
    return rows[rows.sum(axis=1).argmin()].copy()


def _pilots(path: str, layout: Layout, depth: np.ndarray) -> None:
    """The heuristic: search among the most peripheral vertices alone, where δ mostly lies.

    Pilots grow while they are small beside the cover. Raising an odd h by 1 leaves the cover as it
    is, so they end sooner there.
    """
    run, bounds = layout.run, layout.bounds
    while not bounds.settled:
        size = run.notes.get(f"{path}/size", PILOT)
        share = 8 if bounds.h % 2 and size > PILOT else 3
        cover = np.count_nonzero(2 * depth >= bounds.h)
        if share * size > cover or size * len(depth) > max(LARGE // 8, PILOT * len(depth)):
            break
        target = run.note(f"{path}/step/target", lambda: bounds.h)
        _refute(f"{path}/step", layout, depth, target, pilot=size)
        run.forget(f"{path}/step")
        run.notes[f"{path}/size"] = 4 * size
    run.forget(f"{path}/step")


def _target(depth: np.ndarray, h: int, upper: int) -> int:
    """The next value to refute. A high one is cheap, and lowers the upper bound meanwhile."""
    counts = np.bincount(depth, minlength=upper + 2)[::-1].cumsum()[::-1]
    entries = counts[(np.arange(upper + 2) + 1) // 2] * len(depth)
    if entries[h] <= LARGE:
        return h
    affordable = max(LARGE // 16, 4 * entries[upper + 1])
    return next((t for t in range(h, upper) if entries[t] <= affordable), upper)


def _refute(path: str, layout: Layout, depth: np.ndarray, target: int, pilot: int = 0) -> None:
    """Find the best quadruple with f ≥ `target`, if any. A `pilot` limits the cover."""
    run, store, bounds, n = layout.run, layout.run.store, layout.bounds, len(depth)
    cover = min(int(np.count_nonzero(2 * depth >= target)), pilot or n)
    listing = layout.keeps_pairs and not pilot
    if cover == 0:
        return
    order = run.keep(f"{path}/order", lambda: np.argsort(-depth, kind="stable").astype(np.int32))
    matrix = distance_rows(
        run, f"{path}/rows", layout.shared, f"{path}/order", cover, depth.dtype, f"{path}/reach"
    )

    def columns() -> np.ndarray:
        twice, reach = table = aligned((2, matrix.shape[1]), depth.dtype)
        twice[:n] = 2 * depth[order]
        for batch in range(len(store[f"{path}/reach"])):
            np.maximum(reach, store[f"{path}/reach"].read(batch, batch + 1)[0], out=reach)
        return table

    def ends() -> np.ndarray:
        shortest = target if listing else target + target % 2
        found = np.flatnonzero(run.keep(f"{path}/columns", columns)[1] >= shortest)
        return found[: min(pilot, 4 * PILOT) or n].astype(np.int32)

    def unit_size() -> int:
        """More ends to a unit mean fewer passes over the cover's rows, but a longer unit."""
        most = 4 if matrix.resident is not None else 16
        if listing:
            most = min(most, run.budget.free() // (16 * WIDTH * cover * run.executor.workers))
        batches = min(most, count // (8 * WIDTH * run.executor.workers), (1 << 19) // n)
        return WIDTH * max(1, batches)

    def absorb(unit: int, found: Found) -> bool:
        layout.offer(*found[:2])
        for listed in found[2]:
            for pairs in listed.pairs(order):
                store[f"{path}/pairs"].append(pairs)
        return bounds.settled and not listing

    def chunks() -> Iterator[np.ndarray]:
        pairs = store[f"{path}/pairs"]
        return (pairs.read(start, start + CHUNK) for start in range(0, len(pairs), CHUNK))

    count = len(run.keep(f"{path}/ends", ends))
    size, floor = run.note(f"{path}/size", unit_size), target if cover * n <= SMALL else 0
    if listing and f"{path}/pairs" not in store:
        store.grow(f"{path}/pairs", np.int32, (3,), ram=0)
    job = Ends(layout.shared, path, target, size, floor if listing else None)
    run.units(f"{path}/units", "testing pairs", job, -(-count // size), absorb, lambda: bounds.h)
    if listing and target <= bounds.h:
        layout.keep_pairs(chunks, floor or bounds.h, complete=True)
