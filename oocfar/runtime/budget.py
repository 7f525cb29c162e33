"""The memory budget: a bound on the resident size of the whole process."""

import psutil

from oocfar.errors import BudgetError

MB = 1 << 20
RESERVE = 64 * MB
"""Never handed out: room for code that is still to be loaded, and for small temporaries."""


class Budget:
    """Tells each phase how much it may still touch, from the measured resident size."""

    def __init__(self, total: int | None = None) -> None:
        self.total = total or self.used() + psutil.virtual_memory().available * 3 // 4

    @staticmethod
    def used() -> int:
        return int(psutil.Process().memory_info().rss)

    def free(self) -> int:
        """Bytes that can still be touched. Untouched allocations are not yet counted as used."""
        return max(0, self.total - self.used() - RESERVE)

    def require(self, nbytes: int, purpose: str) -> None:
        """Refuse unless `nbytes` more fit."""
        if nbytes > self.free():
            least = (self.used() + RESERVE + nbytes) // MB + 1
            raise BudgetError(f"too little memory for {purpose}: use --memory {least}M or more")
