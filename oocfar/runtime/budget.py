"""The memory budget: a bound on the resident size of the whole process."""

import ctypes
import functools
import mmap
import numbers
import os
import re
import sys
from collections.abc import Callable
from fractions import Fraction

import psutil

from oocfar.errors import BudgetError, InputError
from oocfar.runtime.limits import available_memory

MB = 1 << 20
RESERVE = 64 * MB
"""Never handed out: room for code that is still to be loaded, and for small temporaries."""
COMPILER = 40 * MB
"""What the first kernel that must be compiled loads."""
ALL_CODE = 96 * MB
"""What a whole run adds to that in imports and in kernels, when it compiles them all."""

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


class Budget:
    """Tells each phase how much it may still touch, from the measured resident size."""

    def __init__(self, total: int | str | None = None) -> None:
        self._expected = 0
        if total is None:
            used = self.used()
            self.total = used + available_memory(used) * 3 // 4
        else:
            self.total = parse_size(total)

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

    def _taken(self) -> int:
        loaded = "numba.np.arraymath" in sys.modules  # numba imports it with its compiler.
        return self.used() + RESERVE + (0 if loaded else COMPILER)

    def free(self) -> int:
        """Bytes that can still be touched. Untouched allocations are not yet counted as used."""
        return max(0, self.total - self._taken())

    def allows(self, nbytes: int) -> bool:
        """Whether `nbytes` more fit, if need be once freed memory is given back."""
        if nbytes > self.free():
            trim()
        return nbytes <= self.free()

    def least(self, nbytes: int) -> int:
        """A budget, in whole megabytes' worth, under which a new process finds `nbytes` free."""
        return -(-(self._taken() + ALL_CODE + nbytes) // MB) * MB

    def expect(self, nbytes: int) -> None:
        """Note that the whole job needs `nbytes` more, so that no refusal names too little."""
        self._expected = self.least(nbytes)

    def require(self, nbytes: int, purpose: str) -> None:
        """Refuse unless `nbytes` more fit."""
        if not self.allows(nbytes):
            least = max(self.least(nbytes), self._expected) // MB
            raise BudgetError(f"too little memory for {purpose}: use --memory {least}M or more")
