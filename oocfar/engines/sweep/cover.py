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
from oocfar.engines.block import Layout
from oocfar.engines.reductions.twins import later_twins
from oocfar.engines.sweep.ends import Ends, Found
from oocfar.engines.sweep.screen import screen
from oocfar.store.arrays import aligned

HUBS = 32
"""So many vertices of highest degree are tried as the centre."""
PILOT = WIDTH
"""The cover of the first pilot."""
SMALL, LARGE = 1 << 22, 1 << 31
"""Entries in the cover's rows. Below SMALL a store keeps every pair that was met, needed or not.
Above LARGE, higher targets are refuted first, and the vertices are screened."""
CHUNK = 1 << 20


class CoverSweep:
    """A search in progress. A vertex counts for a target only if its `longest` reaches that.

    `longest` bounds the vertex's far-apart pairs, and is 2 for a twin that another stands for.
    """

    def __init__(self, path: str, layout: Layout) -> None:
        self._path, self._run, self._bounds = path, layout.run, layout.bounds
        self._layout = replace(layout, shared=replace(layout.shared, kind=Planes))
        self._depth = self._run.keep(f"{path}/depth", self._central_row)
        self._longest = self._run.keep(f"{path}/longest", self._untested)

    def finish(self, heuristic: bool) -> None:
        run, bounds, step = self._run, self._bounds, f"{self._path}/step"
        if heuristic and f"{step}/target" not in run.notes:
            self._pilots(f"{self._path}/pilot")
        while not bounds.settled or f"{step}/target" in run.notes:
            target = run.note(f"{step}/target", self._target)
            screened = run.notes.get(f"{self._path}/screened", np.inf)
            if self._entries(target) > LARGE and target < screened:
                self._screen(step, target)
            else:
                self._refute(step, target)
                bounds.cap(target - 1)
            run.forget(step)

    def _central_row(self) -> np.ndarray:
        """The distances from whichever hub, or the layout's centre, is nearest to all."""
        graph, diameter = self._layout.graph, self._layout.shared.diameter
        hubs = min(HUBS, graph.n)
        self._run.budget.require(Planes.memory(graph, diameter) + 96 * graph.n, "the searches")
        searcher = Planes(graph, diameter)
        rows = aligned((hubs + 1, padded(graph.n)), row_type(2 * diameter))
        searcher.search(np.arange(hubs))
        searcher.rows(np.arange(graph.n), rows[:hubs])
        rows = rows[:, : graph.n]
        rows[hubs] = self._layout.depth
        return rows[rows.sum(axis=1).argmin()].copy()

    def _untested(self) -> np.ndarray:
        longest = self._depth + self._depth.max()
        if not self._layout.keeps_pairs:
            longest[later_twins(self._layout.graph)] = 2
        return longest

    def _cover(self, target: int) -> np.ndarray:
        return (2 * self._depth >= np.int64(target)) & (self._longest >= np.int64(target))

    def _entries(self, target: int) -> int:
        columns = np.count_nonzero(self._longest >= np.int64(target))
        return int(np.count_nonzero(self._cover(target))) * int(columns)

    def _pilots(self, path: str) -> None:
        """The heuristic: search among the most peripheral vertices alone, where δ mostly lies.

        Pilots grow while they are small beside the cover. Raising an odd h by 1 leaves the cover
        as it is, so they end sooner there.
        """
        run, bounds = self._run, self._bounds
        while not bounds.settled:
            size = run.notes.get(f"{path}/size", PILOT)
            share = 8 if bounds.h % 2 and size > PILOT else 3
            if share * size > np.count_nonzero(self._cover(bounds.h)):
                break
            if size > PILOT and size * len(self._depth) > LARGE // 2:
                break
            self._refute(f"{path}/step", run.note(f"{path}/step/target", lambda: bounds.h), size)
            run.forget(f"{path}/step")
            run.notes[f"{path}/size"] = 4 * size
        run.forget(f"{path}/step")

    def _target(self) -> int:
        """The next value to refute. A high one is cheap, and lowers the upper bound meanwhile."""
        h, target = self._bounds.h, self._bounds.upper
        if self._entries(h) <= LARGE:
            return h
        affordable = max(LARGE // 16, 4 * self._entries(target + 1), self._entries(target))
        while target > h and self._entries(target - 1) <= affordable:
            target -= 1
        return target

    def _screen(self, path: str, target: int) -> None:
        """Every pair of length `target` or more has an end in the cover, or a twin pair has."""
        sources = np.flatnonzero(self._cover(target))
        found = screen(self._run, path, self._layout.shared, sources, target)
        self._longest = np.minimum(self._longest, found).astype(self._depth.dtype)
        self._run.store.put(f"{self._path}/longest", self._longest)
        self._run.notes[f"{self._path}/screened"] = target

    def _order(self, target: int, listing: bool) -> np.ndarray:
        """The vertices that count, by falling depth. Listing pairs takes their neighbours too."""
        graph, counts = self._layout.graph, self._longest >= np.int64(target)
        order = np.flatnonzero(counts)
        order = order[np.argsort(-self._depth[order], kind="stable")]
        if listing:
            beside = np.zeros(graph.n, bool)
            beside[graph.indices[np.repeat(counts, np.diff(graph.indptr))]] = True
            order = np.append(order, np.flatnonzero(beside & ~counts))
        return order.astype(np.int32)

    def _refute(self, path: str, target: int, pilot: int = 0) -> None:
        """Find the best quadruple with f ≥ `target`, if any. A `pilot` limits the cover."""
        run, store, layout, bounds = self._run, self._run.store, self._layout, self._bounds
        cover = min(int(np.count_nonzero(self._cover(target))), pilot or layout.graph.n)
        listing, dtype = layout.keeps_pairs and not pilot, self._depth.dtype
        if cover == 0:
            return
        order = run.keep(f"{path}/order", lambda: self._order(target, listing))
        matrix = distance_rows(
            run, f"{path}/rows", layout.shared, f"{path}/order", cover, dtype, f"{path}/reach"
        )

        def columns() -> np.ndarray:
            twice, reach = table = aligned((2, matrix.shape[1]), dtype)
            for batch in range(len(store[f"{path}/reach"])):
                np.maximum(reach, store[f"{path}/reach"].read(batch, batch + 1)[0], out=reach)
            longest = self._longest[order]
            twice[: len(order)] = 2 * self._depth[order] * (longest >= target)
            np.minimum(reach[: len(order)], longest, out=reach[: len(order)])
            return table

        def ends() -> np.ndarray:
            shortest = target if listing else target + target % 2
            found = np.flatnonzero(run.keep(f"{path}/columns", columns)[1] >= shortest)
            return found[: min(pilot, 4 * PILOT) or None].astype(np.int32)

        def unit_size() -> int:
            """More ends to a unit mean fewer passes over the cover's rows, but a longer unit."""
            workers, most = run.executor.workers, 4 if matrix.resident is not None else 16
            if listing:
                most = min(most, run.budget.free() // (16 * WIDTH * cover * workers))
            batches = min(most, count // (8 * WIDTH * workers), (1 << 19) // layout.graph.n)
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
        size = run.note(f"{path}/size", unit_size)
        floor = target if cover * len(order) <= SMALL else 0
        if listing and f"{path}/pairs" not in store:
            store.grow(f"{path}/pairs", np.int32, (3,), ram=0)
        job = Ends(layout.shared, path, target, size, floor if listing else None)
        units = -(-count // size)
        run.units(f"{path}/units", "testing pairs", job, units, absorb, lambda: bounds.h)
        if listing and target <= bounds.h:
            layout.keep_pairs(chunks, floor or bounds.h, complete=True)
