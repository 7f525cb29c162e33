"""Carrying on the run in a store."""

import contextlib
import os
import time
from collections.abc import Callable
from typing import Any

from oocfar.api import arguments, hyperbolicity, pairs
from oocfar.api.jobs import Job, unfinished
from oocfar.api.result import Hyperbolicity
from oocfar.api.session import session
from oocfar.errors import StoreError
from oocfar.runtime.run import Progress, Stopped
from oocfar.store.opening import open_readonly


def resume(
    store: str | os.PathLike[str],
    *,
    threads: int | None = None,
    time_limit: float | str | None = None,
    progress: Callable[[Progress], object] | None = None,
    memory: int | str | None = None,
    checkpoint_every: float | str = 60.0,
    client: Any = None,
) -> Hyperbolicity | dict[int, int] | None:
    """Carry on the run in a store, with the options that it began with and any new limits.

    The input file is not needed, and a finished store answers at once. The limits are those of
    `hyperbolicity`.

    Returns:
        A `Hyperbolicity`. For a run of far-apart pairs, the number of pairs at each distance, or
        None if the time limit came first.

    Raises:
        StoreError: The store cannot be opened, written or trusted, or holds only a graph.
    """
    began = time.perf_counter()
    limits = arguments.limits(
        memory=memory, threads=threads, time_limit=time_limit, checkpoint_every=checkpoint_every,
        progress=progress,
    )  # fmt: skip
    job = job_of(store)
    with (
        contextlib.suppress(Stopped),
        session(store, job, store=store, client=client, **limits) as current,
    ):
        if job is not None and job["command"] == "pairs":
            return pairs.finish(current)
        if job is not None:
            return hyperbolicity.finish(current, began)
    if job is None:
        raise StoreError(no_run(store))
    if job["command"] == "pairs":
        return None
    return Hyperbolicity(engine=job["engine"], seconds=time.perf_counter() - began)


def job_of(store: Any) -> Job | None:
    """The store's unfinished job, else its main one. An import, finished or not, has none."""
    with contextlib.closing(open_readonly(store)) as found:
        held = found.state.get("jobs", {})
        return unfinished(found.state) or held.get("hyperbolicity") or held.get("pairs")


def no_run(store: Any) -> str:
    command = f"oocfar hyperbolicity {store} --store {store}"
    return f"{store} holds a graph but no run: start one with `{command}`"
