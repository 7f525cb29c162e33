"""The memory budget: a bound on the resident size of the whole process.

Part of it is held back for what no phase accounts for: small temporaries, code that is still to be
loaded, and numba's compiler, which is needed only where a kernel is not in the cache. A tight
budget holds back no room for the compiler, and refuses to compile if it comes to that.
"""

import contextlib
import ctypes
import functools
import mmap
import numbers
import os
import re
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import psutil

from oocfar.errors import BudgetError, InputError
from oocfar.runtime.limits import available_memory

MB = 1 << 20
RESERVE, ROOMY_RESERVE = 20 * MB, 64 * MB
"""Never handed out: an eighth of the budget, within these two."""
COMPILER = 40 * MB
"""What the first kernel that must be compiled loads."""
ALL_CODE = 80 * MB
"""What a whole run adds to that, when it compiles all its kernels."""
WORKING_ROOM = 64 * MB
"""A budget that starts with less than this to hand out is tight."""
JITTER = 2 * MB
"""How much the same process differs in size from one start to the next."""

_SIZE = re.compile(r"(\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})\s*(?:([kmgt])(?:i?b|i)?|b)?", re.I | re.A)


def parse_size(size: int | float | str) -> int:
    """Bytes, from a number or from text such as 512M, 1.5GB or 2GiB. Units are powers of 1024."""
    nbytes = 0
    if isinstance(size, str):
        if match := _SIZE.fullmatch(size.strip()):
            nbytes = int(Fraction(match[1]) * 1024 ** " kmgt".index((match[2] or " ").lower()))
    elif isinstance(size, numbers.Real) and not isinstance(size, bool) and 0 < size < 2.0**80:
        nbytes = int(size)
    if nbytes <= 0:
        raise InputError(f"{size!r} is not an amount of memory: write it like 512M or 2G")
    return nbytes


@functools.cache
def _malloc_trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if os.name == "posix" else None


def trim() -> None:
    """Give freed heap back to the system, where the C library would otherwise keep it."""
    if malloc_trim := _malloc_trim():
        malloc_trim(0)


def _compiler_room() -> int:
    """What the compiler would add. numba imports this module along with it."""
    return 0 if "numba.np.arraymath" in sys.modules else COMPILER


def _reserve(total: int) -> int:
    return min(max(total // 8, RESERVE), ROOMY_RESERVE)


def _total_for(resident: int) -> int:
    """The least budget, in whole megabytes, that leaves its reserve beside `resident` bytes."""
    return -(-(resident + _reserve(resident * 8 // 7) + JITTER) // MB) * MB


class Budget:
    """Tells each phase how much it may still touch, from the measured resident size."""

    def __init__(self, total: int | str | None = None) -> None:
        self.used_at_start = self.used()
        self.limit: str | None = None
        """What a default budget is three quarters of. None if the budget was given."""
        if total is None:
            room = available_memory(self.used_at_start)
            self.total, self.limit = self.used_at_start + room.nbytes * 3 // 4, room.limit
        else:
            self.total = parse_size(total)
        self._expected = self._granted = 0

    @staticmethod
    def used() -> int:
        try:
            descriptor = os.open("/proc/self/statm", os.O_RDONLY)
        except OSError:
            return int(psutil.Process().memory_info().rss)
        try:
            return int(os.read(descriptor, 128).split()[1]) * mmap.PAGESIZE
        finally:
            os.close(descriptor)

    def free(self) -> int:
        """Bytes that can still be touched. Untouched allocations are not yet counted as used.

        Right after `require`, it is at least what was required.
        """
        room, reserve = self.total - self.used(), _reserve(self.total)
        affordable = self.total - self.used_at_start - WORKING_ROOM
        held_back = max(reserve, min(ROOMY_RESERVE + _compiler_room(), affordable))
        return max(0, room - held_back, min(self._granted, room - reserve))

    def allows(self, nbytes: int) -> bool:
        """Whether `nbytes` more fit, if need be once freed memory is given back."""
        if nbytes > self.free():
            trim()
        return nbytes <= self.free()

    def grants(self, nbytes: int) -> bool:
        """Like `allows`, for bytes that the run cannot do without: only the reserve is kept."""
        self._granted = 0
        if self.allows(nbytes):
            return True
        granted = self.used() + nbytes + _reserve(self.total) <= self.total
        self._granted = nbytes if granted else 0
        return granted

    def require(self, nbytes: int, purpose: str) -> None:
        """Refuse unless `nbytes` more fit."""
        if not self.grants(nbytes):
            raise BudgetError(f"too little memory for {purpose}: {self.advice(nbytes)}")

    def expect(self, nbytes: int) -> None:
        """Note that the whole run needs `nbytes` more, so that no refusal names too little."""
        self._expected = self.used() + nbytes

    def least(self, nbytes: int) -> int:
        """A budget under which a new process finds room for `nbytes` at this point.

        It covers compiling if this process has had to compile, or if that adds little.
        """
        cached, compiling = self._least(nbytes)
        return cached if _compiler_room() and 8 * compiling > 9 * cached else compiling

    def advice(self, nbytes: int) -> str:
        """The end of a refusal: the budget to ask for."""
        least, compiling = self.least(nbytes) // MB, self._least(nbytes)[1] // MB
        remark = f" ({compiling}M while kernels are still to be compiled)"
        return f"use --memory {least}M or more{remark if compiling > least else ''}"

    def _least(self, nbytes: int) -> tuple[int, int]:
        """The least budget if every kernel is in the cache, and if none is."""
        resident = max(self.used() + nbytes, self._expected)
        return _total_for(resident), _total_for(resident + _compiler_room() + ALL_CODE)

    def guarding_compilation(self) -> contextlib.AbstractContextManager[Any]:
        """Within this context, compiling one of our kernels is refused if it would not fit."""
        from numba.core import event

        return event.install_listener("numba:compile", _compilation_guard()(self))

    def require_compiler(self) -> None:
        """Refuse unless one more kernel can be compiled."""
        needed = _compiler_room() + RESERVE
        if self.used() + needed > self.total:
            trim()
        if self.used() + needed > self.total:
            least = self._least(0)[1] // MB
            raise BudgetError(
                "too little memory to compile kernels, which only a first run does: "
                f"use --memory {least}M or more"
            )


@functools.cache
def _compilation_guard() -> type:
    """The class of the listener. It is made late, because `--help` must not import numba."""
    from numba.core import event

    class Guard(event.Listener):
        def __init__(self, budget: Budget) -> None:
            self._budget = budget

        def on_start(self, started: Any) -> None:
            # The readers go ahead, so that a refusal can name a budget for the whole graph.
            module = started.data["dispatcher"].py_func.__module__
            if module.startswith("oocfar.") and not module.startswith("oocfar.readers."):
                self._budget.require_compiler()

        def on_end(self, ended: Any) -> None:
            pass

    return Guard
