"""What a graph asks of the memory budget."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from oocfar.errors import BudgetError
from oocfar.runtime.budget import MB, Budget

SCAN_BYTES = 40
"""For each vertex: the most that building, splitting into blocks or a plain search holds."""
ENGINE_BYTES = 280
"""For each vertex of a block: the least with which the exact engines run."""
WINDOW_BUFFERS = 48 * MB
"""The most that scanning and copying a spilled graph hold, a window at a time."""
KERNELS = 6 * MB
"""What loading the compiled code of the work adds."""
GRAPH_COPIES = 3
"""The edges are held as the graph, as its block, and as that block renumbered by an engine."""
SPARSE = 3
"""A graph is sparse if the engines' state takes this many times the room of its lists' copies."""


class Work(NamedTuple):
    """The least that some work on a graph holds."""

    vertex_bytes: int
    buffers: int


SCANNING = Work(SCAN_BYTES, 0)
"""The work of importing, or of bounds by plain searches."""
SAMPLING = Work(110, 0)
"""The work of sampling quadruples."""
BOUNDING = Work(200, 8 * MB)
"""The work of finding eccentricities."""
SEARCHING = Work(ENGINE_BYTES, 28 * MB)
"""The work of finding δ or the far-apart pairs."""

_intended: WeakKeyDictionary[Budget, Work] = WeakKeyDictionary()


def intend(budget: Budget, work: Work) -> None:
    """Say what a budget is for, if not `SEARCHING`, so that refusals name no more than it takes."""
    _intended[budget] = work


def check(budget: Budget, n: int, m: int) -> None:
    """Refuse a budget that cannot hold the state of each vertex while the edges are scanned.

    From here on, every refusal names a budget that is enough for the intended work too.
    """
    if not budget.grants(_to_scan(n, m)):
        raise refusal(budget, n, m)
    budget.expect(_to_work(budget, n, m))


def refusal(budget: Budget, n: int, m: int, *, whole: bool = True) -> BudgetError:
    """The error for a graph of this size, or for one that is not yet read to its end."""
    needed, scanning = _to_work(budget, n, m), budget.least(_to_scan(n, m))
    subject = f"{n:,} vertices" if whole else f"the first {n:,} vertices, and there may be more"
    message = f"too little memory for {subject}: {budget.advice(needed)}"
    if 2 * scanning < budget.least(needed):
        message += f" ({scanning // MB}M will do to import the graph, or for bounds)"
    return BudgetError(message)


def fits(budget: Budget, n: int, m: int, copies: int) -> bool:
    """Whether to hold neighbour lists in RAM, of which the work will want so many copies.

    Lists that would crowd out the searches stay on disk. But a sparse graph would save little by
    that, and lose the methods that suit it. And where the work cannot run even in the room that
    the budget holds back, one copy serves the plain searches that give bounds.
    """
    if copies * 8 * m <= WINDOW_BUFFERS // 2:  # The window on a file would take as much.
        return True
    free, state = budget.free(), _intended.get(budget, SEARCHING).vertex_bytes * n
    if _is_sparse(n, m) or state > free + 2 * WINDOW_BUFFERS:
        return 8 * m + SCAN_BYTES * n <= free
    return copies * 8 * m + state <= free


def _is_sparse(n: int, m: int) -> bool:
    return SPARSE * GRAPH_COPIES * 8 * m <= ENGINE_BYTES * n


def _to_scan(n: int, m: int) -> int:
    return SCAN_BYTES * n + min(WINDOW_BUFFERS, 32 * m) + 1


def _to_work(budget: Budget, n: int, m: int) -> int:
    work, lists = _intended.get(budget, SEARCHING), GRAPH_COPIES * 8 * m
    if work == SCANNING or not _is_sparse(n, m):
        lists = min(WINDOW_BUFFERS, lists)
    buffers = min(work.buffers, 4096 * n)
    return KERNELS + max(_to_scan(n, m), lists + work.vertex_bytes * n + buffers)
