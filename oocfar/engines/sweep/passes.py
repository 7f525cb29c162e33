"""One pass of the sweep: find the best quadruple with f at or above a target, or refute it.

Both diagonals of such a quadruple are at least h long. For an odd h the pairs of length exactly h
are not listed, though they outnumber all the longer ones. If d(v,w) = h = f, then σ(v) = σ(w) = 0
and |β| ≤ D - h. So D = h would make v an exact midpoint of a path of odd length, and (x,y) is
listed. One of v and w is in the cover for length h. That case is the same search over again, with
that cover as the columns, a = 0 and e = h.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from oocfar.distances.planes import WIDTH
from oocfar.distances.waves import Waves
from oocfar.engines.block import Block
from oocfar.engines.sweep.centring import EIGHTHS
from oocfar.engines.sweep.cover import covers
from oocfar.engines.sweep.fourths import OWN, Fourths
from oocfar.engines.sweep.ground import Ground
from oocfar.engines.sweep.own import Plan
from oocfar.engines.sweep.pairs import Pairs
from oocfar.engines.sweep.reach import within_reach
from oocfar.engines.sweep.thirds import TRIPLE, Target, Thirds

PAIRS_TO_A_ROW = 2
"""About how many pairs a row of a short list holds."""
FIRST_STAGE = 32
"""The triples of the first stage, for each vertex. Streaming them costs about one search."""
LARGEST_STAGE = 1 << 26
FEW, ALWAYS_FEW = 2, 1 << 18
"""With more triples than this for each vertex and in all, the target is probed first."""
QUICK = 2
"""Fourth vertices that take no more searches than this are not worth choosing."""
PROMISES = (6, 2)
"""A probe asks for shares that exceed the target by so many eighths."""


class Listed:
    """The pairs of an even length `floor` or more, which serve that target and the one below."""

    def __init__(self, path: str, block: Block, ground: Ground, floor: int) -> None:
        self._path, self._block, self._ground, self._run = path, block, ground, block.run
        self._points = ground.points(block.run.store)
        self.pairs = Pairs(path, floor)
        even, self._odd = self._run.keep(f"{path}/covers", self._covers)
        self._batches = max(1, -(-int(even.sum()) // ground.width))
        self._ends = self.pairs.list(self._run, ground, self._points[even])
        block.bounds.cap(max(int(self._ends.longest.max()), floor - 1))

    def _covers(self) -> np.ndarray:
        run, graph = self._run, self._block.graph
        run.budget.require(Waves.memory(graph, WIDTH), "the searches")
        offsets = self._ground.a(run.store)
        hubs = np.argpartition(offsets, min(WIDTH, graph.n) - 1)[:WIDTH]
        radius = self.pairs.floor // 2
        return np.array(
            covers(Waves(graph, WIDTH), hubs, self._points, radius, lambda: run.step("covering"))
        )

    def search(self, h: int) -> None:
        """Cap f below h, or return early with a quadruple that reaches h."""
        bounds, floor = self._block.bounds, self.pairs.floor
        if bounds.upper < h:
            return
        thirds = self._among_listed(f"{self._path}/centred/{h}", Target(h, EIGHTHS * h))
        if bounds.options.heuristic and bounds.h == h and self._is_too_low(thirds):
            return
        if self._complete(thirds):
            bounds.cap(floor - 1)
            is_left = bounds.h <= h == floor - 1 <= bounds.upper
            if not is_left or self._complete(self._on_shortest_paths(h)):
                bounds.cap(h - 1)

    def _is_too_low(self, thirds: Thirds) -> bool:
        """Before completing very many triples, look for a hit where one comes cheaper.

        A quadruple that just reaches an odd target often has a diagonal of that length.
        """
        if self._are_few(thirds):
            return False
        if not self.probe() and thirds.h == self.pairs.floor - 1:
            self._complete(self._on_shortest_paths(thirds.h))
        return self._block.bounds.h > thirds.h

    def probe(self) -> bool:
        """Look for a better quadruple among the most promising triples. Say if one was found.

        It costs about as much as the list did, and proves nothing.
        """
        run, bounds = self._run, self._block.bounds
        h, most = bounds.h, max(2, self._batches // 2)
        for more in PROMISES:
            path = f"{self._path}/probe/{h}/{more}"
            if bounds.h == h and not bounds.settled and f"{path}/done" not in run.notes:
                thirds = self._among_listed(path, Target(h, EIGHTHS * h + more))
                whole = self._are_few(thirds, most)
                self._find_fourths(thirds, most, first_only=True)
                run.forget(path)
                for later in [more] if whole else PROMISES:
                    run.notes[f"{self._path}/probe/{h}/{later}/done"] = True
        return bounds.h > h

    def _among_listed(self, path: str, target: Target) -> Thirds:
        """The search for the quadruples both of whose diagonals are listed."""
        ends = self._ends
        paired = self._points[ends.longest[self._points] >= target.h]
        twice, top = 2 * self._ground.a(self._run.store)[paired], ends.top[paired]
        columns = np.array([paired, twice, top, 2 * (ends.longest[paired] - target.h)])
        thirds = Thirds(self._ground, self.pairs, path, target, centred=True)
        return self._kept(thirds, columns[:, twice + top >= target.share], columns[:2])

    def _on_shortest_paths(self, h: int) -> Thirds:
        """The search for the quadruples with f = h whose shorter diagonal has that odd length."""
        table, target = np.zeros((4, len(self._points)), np.int32), Target(h, EIGHTHS * h)
        table[0], table[2] = self._points, EIGHTHS * h
        thirds = Thirds(self._ground, self.pairs, f"{self._path}/exact/{h}", target, centred=False)
        return self._kept(thirds, table[:, self._odd], table[:2])

    def _kept(self, thirds: Thirds, columns: np.ndarray, candidates: np.ndarray) -> Thirds:
        self._run.keep(f"{thirds.path}/columns", lambda: columns.astype(np.int32))
        self._run.keep(f"{thirds.path}/candidates", lambda: candidates.astype(np.int32))
        return thirds

    def _are_few(self, thirds: Thirds, most: int | None = None) -> bool:
        """Find the first triples, and say whether they are all there is."""
        few = min(self._ground.capacity, max(FEW * self._block.graph.n, ALWAYS_FEW))
        thirds = replace(thirds, ground=replace(self._ground, capacity=few))
        return self._run.note(f"{thirds.path}/few", partial(self._find_thirds, thirds, few, most))

    def _complete(self, thirds: Thirds) -> bool:
        """Find the third and fourth vertices, in stages. Say whether the last one was reached.

        Stages bound the triples that wait on disk. They also end a pass whose target is too low,
        which has many times more triples than the next one.
        """
        run, bounds = self._run, self._block.bounds
        first = min(FIRST_STAGE * self._block.graph.n, LARGEST_STAGE)
        state = run.note(f"{thirds.path}/state", lambda: {"enough": first})
        while True:
            find = partial(self._find_thirds, thirds, state["enough"], None)
            whole = run.note(f"{thirds.stage}/whole", find)
            self._find_fourths(thirds, None, first_only=not whole)
            if whole or bounds.settled or bounds.h > thirds.h:
                return whole
            run.forget(thirds.stage)
            state["enough"] = min(4 * state["enough"], LARGEST_STAGE)
            run.require_disk(state["enough"] * TRIPLE.itemsize, "the triples")

    def _find_thirds(self, thirds: Thirds, enough: int, most: int | None) -> bool:
        keys = thirds.least_keys(self._run.store)[:: self._ground.width]
        plan = _plan(thirds.spans(self._run.store), keys, WIDTH // 2 // PAIRS_TO_A_ROW, most)
        return thirds.find(self._run, plan, enough)

    def _find_fourths(self, thirds: Thirds, most: int | None, first_only: bool) -> None:
        run, fourths = self._run, Fourths(thirds, f"{thirds.stage}/fourths")
        spans = thirds.buckets.spans(run.store)

        def plan(candidates: np.ndarray, most: int | None) -> Plan:
            return _plan(spans, -candidates[1, :: self._ground.width], OWN, most)

        def near() -> np.ndarray:
            everyone = run.store.get(f"{thirds.path}/candidates")
            is_quick = plan(everyone, QUICK).rest
            return everyone if is_quick else within_reach(run, thirds, everyone)

        fourths.find(
            self._block, plan(run.keep(f"{fourths.path}/candidates", near), most), first_only
        )


def _plan(spans: np.ndarray, least_keys: np.ndarray, own: int, most: int | None) -> Plan:
    """The fewest searches, if those that are left after some batches search for themselves.

    Batch i needs the rows with a key of `least_keys[i]` or more, and one search serves `own` rows.
    """
    spans = spans[np.argsort(spans["key"])]
    from_span = np.append(np.cumsum((spans["stop"] - spans["start"])[::-1])[::-1], 0)
    left = np.append(from_span[np.searchsorted(spans["key"], least_keys)], 0)
    searches = np.arange(len(left)) + -(-left // own)
    if most is not None and searches.min() > most:
        return Plan(most, rest=False)
    return Plan(int(searches.argmin()), rest=True)
