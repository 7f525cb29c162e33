"""The limits of one call, which all its runs share."""

import functools
import time
from contextlib import ExitStack
from typing import Any

from oocfar.api.clients import executor_for
from oocfar.api.mending import Shown
from oocfar.runtime.budget import Budget
from oocfar.runtime.executors import Executor
from oocfar.runtime.run import Run
from oocfar.store.base import Store
from oocfar.store.memory import MemoryStore
from oocfar.store.temporary import TemporaryStore


class Setting:
    """`stack` closes the connection to a cluster. An `executor` stands in for `client`."""

    def __init__(
        self, stack: ExitStack, *, memory: int | None = None, threads: int | None = None,
        time_limit: float | None = None, checkpoint_every: float = 60.0,
        progress: Shown = None, client: Any = None, executor: Executor | None = None,
    ) -> None:  # fmt: skip
        self.deadline = None if time_limit is None else time.monotonic() + time_limit
        self.executor = executor or stack.enter_context(executor_for(client, memory))
        self.budget, self.progress = Budget(memory), progress
        self.local = functools.partial(
            Run, budget=self.budget, threads=threads, checkpoint_every=checkpoint_every,
            progress=progress,
        )  # fmt: skip
        """Makes a run on this process's threads, with no time limit."""

    def run(self, store: Store) -> Run:
        run = self.local(store, executor=self.executor)
        run.deadline = self.deadline
        return run

    def passing_store(self) -> MemoryStore:
        return MemoryStore() if self.executor is None else TemporaryStore()
