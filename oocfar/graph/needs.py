"""What a graph asks of the memory budget."""

from oocfar.runtime.budget import MB, Budget

SCAN_BYTES = 40
"""For each vertex: the most that building, splitting into blocks or a plain search holds."""
ENGINE_BYTES = 400
"""For each vertex of a block: the least with which the exact engines run."""
ENGINE_BUFFERS = 32 * MB
WINDOW_BUFFERS = 48 * MB


def check(budget: Budget, n: int, m: int, subject: str = "this graph") -> None:
    """Refuse a budget that cannot hold the state of each vertex while the edges are scanned.

    From here on, every refusal names a budget that is enough for the exact engines too.
    """
    budget.expect(3 * 8 * (n + m) + ENGINE_BYTES * n + ENGINE_BUFFERS)
    budget.require(SCAN_BYTES * n + min(WINDOW_BUFFERS, 32 * m) + 1, f"{subject} ({n:,} vertices)")


def fits(budget: Budget, n: int, m: int) -> bool:
    """Whether neighbour lists can be held in RAM and still leave room to work on them."""
    return 8 * m <= MB or 2 * 8 * m + SCAN_BYTES * n <= budget.free()
