"""The biconnected blocks of a graph, largest first.

Their order, and the order of the vertices in each, depend on the graph alone. A run can therefore
resume under a budget that makes it find them another way.
"""

import numpy as np

from oocfar.graph import forest, lowpoints, needs
from oocfar.graph.csr import JUMP_ENTRIES, WINDOW_ENTRIES, Graph, offsets
from oocfar.graph.forest import Partition, components
from oocfar.runtime.jit import hot
from oocfar.runtime.run import Run
from oocfar.store.base import SCRATCH

__all__ = ["Blocks", "blocks", "components"]

PATH = f"{SCRATCH}/split"
SPILLED_BLOCK = f"{PATH}/block"
SEARCHED_ENTRIES = 1 << 24
"""The depth-first search cannot be interrupted, so larger graphs are scanned even in RAM."""


@hot
def _tally(parent: np.ndarray, owner: np.ndarray, below: np.ndarray, names: np.ndarray) -> int:
    """Count each block's vertices below its top, and list the blocks by the least of those."""
    count = 0
    for v in range(len(owner)):
        if parent[v] >= 0:
            if below[owner[v]] == 0:
                names[count] = owner[v]
                count += 1
            below[owner[v]] += 1
    return count


@hot
def _enlist(parent: np.ndarray, owner: np.ndarray, last: np.ndarray, members: np.ndarray) -> None:
    """Add the vertices in order to their blocks, where each top rises to its sorted place."""
    for v in range(len(owner)):
        if parent[v] >= 0:
            slot = last[owner[v]]
            last[owner[v]] = slot + 1
            if members[slot] > v:
                members[slot + 1], members[slot] = members[slot], v
            else:
                members[slot + 1] = v


@hot
def _copy_lists(
    indptr: np.ndarray, indices: np.ndarray, members: np.ndarray, starts: np.ndarray, block: int,
    slot: int, slots: np.ndarray, window: int, ends: np.ndarray, out: np.ndarray,
) -> int:  # fmt: skip
    """Copy the members' lists, cut down to their block, from `slot` on until a window is read.

    Returns how many members are done. `slots[v]` is only ever a slot that holds v, so it needs no
    clearing. A hub's list is bisected and not read through: the hub may lie in very many blocks.
    """
    base = starts[0]
    written = touched = previous = 0
    while slot < starts[-1] and touched < window:
        block += slot == starts[block + 1]
        low, high = starts[block], starts[block + 1]
        if slot == low:
            for i in range(low, high):
                slots[members[i]] = i
        begin, end = indptr[members[slot]], indptr[members[slot] + 1]
        touched += end - begin + (JUMP_ENTRIES if begin < previous else 0)
        touched += min(begin - previous, JUMP_ENTRIES) if begin > previous else 0
        previous, before = end, written
        if end - begin > 16 * (high - low):
            for i in range(low, high):
                k, span = begin, end - begin
                while span > 1:
                    k += span >> 1 if indices[k + (span >> 1)] <= members[i] else 0
                    span -= span >> 1
                out[written] = i - base
                written += indices[k] == members[i]
        else:
            for j in range(np.uint64(begin), np.uint64(end)):
                i = slots[np.uint32(indices[j])]
                out[np.uint64(written)] = i - base
                written += (low <= i) & (i < high)
        slot += 1
        ends[slot - base] = ends[slot - base - 1] + written - before
    return slot - base


class Blocks:
    """Block i has `sizes[i]` vertices and `edges[i]` edges. A lone vertex is in no block."""

    def __init__(self, run: Run, graph: Graph, found: Partition) -> None:
        self._run, self._graph = run, graph
        below, names = np.zeros(graph.n, np.uint32), np.empty(graph.n, np.int32)
        names = names[: _tally(found.parent, found.owner, below, names)]
        run.budget.require(36 * len(names) + 4 * graph.n, "the list of blocks")
        names = names[np.lexsort((-found.edges[names], ~below[names]))]
        self.sizes = below[names].astype(np.int64) + 1
        self.edges = found.edges[names]
        self._starts = offsets(self.sizes)
        self._members = np.empty(self._starts[-1], np.int32)
        self._members[self._starts[:-1]] = found.parent[names]
        below[names] = self._starts[:-1]
        _enlist(found.parent, found.owner, below, self._members)
        self._slots = below
        self._slots[:] = len(self._members)

    def __len__(self) -> int:
        return len(self.sizes)

    def cut_vertices(self) -> np.ndarray:
        """For each vertex, whether it lies in two blocks or more."""
        return np.bincount(self._members, minlength=self._graph.n) > 1

    def subgraph(self, i: int) -> tuple[Graph, np.ndarray]:
        """Block i, and the rising ids that its vertices have in the whole graph.

        A block that does not fit is spilled, and stays valid until the next one that is.
        """
        return self.union(i, i + 1)[:2]

    def union(self, first: int, last: int) -> tuple[Graph, np.ndarray, np.ndarray]:
        """Disjoint copies of the blocks `first:last`, their vertices, and where each copy starts.

        The starts end with the number of vertices, like an `indptr`.
        """
        starts = self._starts[first : last + 1]
        vertices = self._members[starts[0] : starts[-1]]
        n, m = len(vertices), int(self.edges[first:last].sum())
        fits = needs.fits(self._run.budget, n, m, needs.GRAPH_COPIES - 1)
        if last - first == 1 and n == self._graph.n and not (fits and self._graph.spilled):
            graph = self._graph
        elif fits:
            graph = self._held(starts, n, m)
        else:
            graph = self._spilled(starts, n)
        return graph, vertices, starts - starts[0]

    def _held(self, starts: np.ndarray, n: int, m: int) -> Graph:
        indptr, indices = np.zeros(n + 1, np.int64), np.empty(2 * m + 1, np.int32)
        done = 0
        while done < n:
            done = self._copy(starts, done, indptr, indices[indptr[done] :])
        return Graph(indptr, indices[:-1])

    def _spilled(self, starts: np.ndarray, n: int) -> Graph:
        """Write the lists to the store, from where an earlier process left these very blocks."""
        run, path = self._run, SPILLED_BLOCK
        if run.notes.get(path) != [int(starts[0]), n]:
            run.store.grow(f"{path}/indptr", np.int64, (), ram=0).append(np.zeros(1, np.int64))
            run.store.grow(f"{path}/indices", np.int32, (), ram=0)
            run.notes[path] = [int(starts[0]), n]
        ends, indices = run.store[f"{path}/indptr"], run.store[f"{path}/indices"]
        done = len(ends) - 1
        indptr = np.empty(n + 1, np.int64)
        indptr[: done + 1] = ends.read(0, done + 1)
        if done:  # The kernel marks a block's members only as it enters the block.
            low, high = starts[starts.searchsorted(starts[0] + done) - 1 :][:2]
            self._slots[self._members[low:high]] = np.arange(low, high, dtype=np.uint32)
        buffer = np.empty(WINDOW_ENTRIES + n, np.int32)
        while done < n:
            before, done = done, self._copy(starts, done, indptr, buffer)
            ends.append(indptr[before + 1 : done + 1])
            indices.append(buffer[: indptr[done] - indptr[before]])
        return Graph(indptr, indices.mapped(), indices)

    def _copy(self, starts: np.ndarray, done: int, indptr: np.ndarray, out: np.ndarray) -> int:
        """Copy the next window of lists to `out`, and return how many vertices are then done."""
        if done:
            self._run.step("copying a block", done, len(indptr) - 1)
        graph, slot = self._graph, int(starts[0]) + done
        block = int(starts.searchsorted(slot, side="right")) - 1
        done = _copy_lists(
            graph.indptr, graph.indices, self._members, starts, block, slot, self._slots,
            WINDOW_ENTRIES, indptr, out,
        )  # fmt: skip
        if graph.spilled is not None:
            graph.spilled.release()
        return done


def blocks(run: Run, graph: Graph) -> Blocks:
    """Split the run's graph into its blocks."""
    run.budget.require(28 * graph.n, "the blocks")
    small = graph.spilled is None and len(graph.indices) + graph.n <= SEARCHED_ENTRIES
    if small and run.budget.allows(36 * graph.n):
        return Blocks(run, graph, lowpoints.partition(graph))
    return Blocks(run, graph, forest.partition(run, PATH, graph))
