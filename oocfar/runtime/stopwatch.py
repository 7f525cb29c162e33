"""The time that some work takes, without the time to compile or load its kernels."""

import time
from contextlib import ExitStack
from typing import Self

from numba.core import event


class Stopwatch:
    """Runs within its `with` statement, and may be read there and afterwards."""

    _total: float | None

    def __enter__(self) -> Self:
        self._stack, self._compiling = ExitStack(), _Compiling()
        self._stack.enter_context(event.install_listener("numba:compiler_lock", self._compiling))
        self._began, self._total = time.perf_counter(), None
        return self

    def __exit__(self, *_: object) -> None:
        self._total = self.seconds
        self._stack.close()

    @property
    def seconds(self) -> float:
        if self._total is not None:
            return self._total
        return max(0.0, time.perf_counter() - self._began - self._compiling.seconds)


class _Compiling(event.Listener):
    """Adds up the time in which some thread holds or awaits the compiler's lock."""

    def __init__(self) -> None:
        self._depth, self._since, self._before = 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        self._before, self._since = self.seconds, time.perf_counter()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._before, self._since = self.seconds, time.perf_counter()
        self._depth = max(0, self._depth - 1)

    @property
    def seconds(self) -> float:
        return self._before + (time.perf_counter() - self._since if self._depth else 0)
