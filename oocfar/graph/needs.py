"""What a graph asks of the memory budget."""

from oocfar.errors import BudgetError
from oocfar.runtime.budget import MB, Budget

SCAN_BYTES = 40
"""For each vertex: the most that building, splitting into blocks or a plain search holds."""
ENGINE_BYTES = 280
"""For each vertex of a block: the least with which the exact engines run."""
ENGINE_BUFFERS = 16 * MB
WINDOW_BUFFERS = 48 * MB
GRAPH_COPIES = 3
"""The edges are held as the graph, as its block, and as that block renumbered by an engine."""
SPARSE = 2
"""A graph is sparse if the state of its vertices takes this many times the room of its lists."""


def check(budget: Budget, n: int, m: int) -> None:
    """Refuse a budget that cannot hold the state of each vertex while the edges are scanned.

    From here on, every refusal names a budget that is enough for the exact engines too.
    """
    if not budget.grants(_to_scan(n, m)):
        raise refusal(budget, n, m)
    budget.expect(_to_solve(n, m))


def refusal(budget: Budget, n: int, m: int, *, whole: bool = True) -> BudgetError:
    """The error for a graph of this size, or for one that is not yet read to its end."""
    solving, scanning = budget.least(_to_solve(n, m)), budget.least(_to_scan(n, m))
    subject = f"{n:,} vertices" if whole else f"the first {n:,} vertices, and there may be more"
    message = f"too little memory for {subject}: {budget.advice(_to_solve(n, m))}"
    if 2 * scanning < solving:
        message += f" ({scanning // MB}M will do to import the graph, or for bounds)"
    return BudgetError(message)


def fits(budget: Budget, n: int, m: int, copies: int) -> bool:
    """Whether to hold neighbour lists in RAM, of which the engines will want so many copies.

    Lists that would crowd out the searches stay on disk. But a sparse graph would save little by
    that, and lose the engines that suit it. And where the engines cannot run in any case, one copy
    serves the plain searches that give bounds.
    """
    if 8 * m <= MB:
        return True
    free = budget.free()
    if SPARSE * copies * 8 * m <= ENGINE_BYTES * n or ENGINE_BYTES * n > free:
        return 8 * m + SCAN_BYTES * n <= free
    return copies * 8 * m + ENGINE_BYTES * n <= free


def _to_scan(n: int, m: int) -> int:
    return SCAN_BYTES * n + min(WINDOW_BUFFERS, 32 * m) + 1


def _to_solve(n: int, m: int) -> int:
    lists = min(WINDOW_BUFFERS, GRAPH_COPIES * 8 * m)
    return max(_to_scan(n, m), lists + ENGINE_BYTES * n + min(ENGINE_BUFFERS, 4096 * n))
