"""The hyperbolicity of a graph."""

import contextlib
import dataclasses
import time
from collections.abc import Callable
from typing import Any

from oocfar.api import arguments
from oocfar.api.result import Hyperbolicity
from oocfar.api.session import Session, session
from oocfar.engines.options import ENGINES, Options
from oocfar.engines.solve import solve
from oocfar.errors import InputError
from oocfar.runtime.run import Progress, Stopped


def job(
    *,
    engine: Any = "auto",
    largest_block: Any = False,
    additive_gap: Any = None,
    approximation_factor: Any = None,
    heuristic: Any = True,
    cache_rows: Any = None,
    pruned_bfs: Any = True,
) -> dict[str, Any]:
    """The checked options, as a store records them."""
    if not isinstance(engine, str) or engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    gap = 0 if additive_gap is None else additive_gap
    factor = 1 if approximation_factor is None else approximation_factor
    options = Options(
        engine=engine,
        largest_block=arguments.flag("largest_block", largest_block),
        gap=arguments.number("the additive gap", gap, 0),
        factor=arguments.number("the approximation factor", factor, 1),
        heuristic=arguments.flag("heuristic", heuristic),
        cache_rows=None if cache_rows is None else arguments.integer("cache_rows", cache_rows, 2),
        pruned_bfs=arguments.flag("pruned_bfs", pruned_bfs),
    )
    if engine != "lazy" and (options.cache_rows is not None or not options.pruned_bfs):
        raise InputError("the cache of rows and the pruned BFS belong to the engine 'lazy' alone")
    return {"command": "hyperbolicity", **dataclasses.asdict(options)}


def is_done(current: Session) -> bool:
    """Whether the bounds are as close as the job asks."""
    return bool(current.store.state.get("result", {}).get("done"))


def so_far(current: Session, began: float) -> Hyperbolicity:
    """What is proven now. Another thread may ask while the run goes on."""
    n = current.facts["vertices"]
    unsolved = {"lower": 0.0, "upper": n // 2 / 2, "engine": current.job["engine"]}
    found = dict(current.store.state.get("result") or unsolved)
    exact = found["lower"] == found["upper"]
    witness, diameter = found.get("witness"), found.get("diameter")
    return Hyperbolicity(
        delta=float(found["lower"]) if exact else None,
        lower=float(found["lower"]),
        upper=float(found["upper"]),
        exact=exact,
        witness=tuple(current.labels.take(witness).tolist()) if witness else None,
        vertices=n,
        edges=current.facts["edges"],
        diameter=diameter,
        relative_delta=2 * found["lower"] / diameter if exact and diameter else None,
        engine=found["engine"],
        seconds=time.perf_counter() - began,
    )


def finish(current: Session, began: float | None = None) -> Hyperbolicity:
    """Carry the session's job on until it is done or stopped. `began` is a `perf_counter` time."""
    began = began or time.perf_counter()
    if not is_done(current):
        options = {key: value for key, value in current.job.items() if key != "command"}
        with contextlib.suppress(Stopped):
            solve(current.run, current.graph, Options(**options))
    return so_far(current, began)


def hyperbolicity(
    graph: Any,
    *,
    engine: str = "auto",
    largest_block: bool = False,
    threads: int | None = None,
    time_limit: float | str | None = None,
    progress: Callable[[Progress], object] | None = None,
    memory: int | str | None = None,
    store: Any = None,
    checkpoint_every: float | str = 60.0,
    client: Any = None,
    additive_gap: float | None = None,
    approximation_factor: float | None = None,
    format: str | None = None,
    columns: Any = None,
    heuristic: bool = True,
    cache_rows: int | None = None,
    pruned_bfs: bool = True,
) -> Hyperbolicity:
    """The Gromov hyperbolicity δ of a graph, with four vertices that attain it.

    δ is the maximum over all components. Direction, weights, loops and repeated edges are dropped.

    Args:
        graph: The path of a file or a store, an (m, 2) integer array, an iterable of pairs, a
            sparse matrix, a data frame, or a graph of NetworkX, igraph, rustworkx or SageMath.
        engine: "auto", "sweep", "sieve", "lazy", "matrix" or "brute". All give the same δ.
        largest_block: Search only the largest biconnected block.
        threads: By default, as many as the CPUs that this process may use.
        time_limit: Seconds, or text such as "30m". At the limit the proven bounds are returned.
        progress: Called with a `Progress`, in this thread, at least a few times a second.
        memory: A bound on the whole process's resident size: bytes, or text such as "512M".
        store: A .zarr folder or an .h5 file that keeps the run. The same call resumes it.
        checkpoint_every: The time between the store's checkpoints.
        client: A `dask.distributed.Client`, or a scheduler's address, to run on.
        additive_gap: Stop once upper ≤ lower + additive_gap.
        approximation_factor: Stop once upper ≤ lower × approximation_factor.
        format: The file's format, if detection fails.
        columns: The two columns that hold the ends, by name or by number from 1.
        heuristic: Whether to look for a good lower bound first.
        cache_rows: The number of BFS rows that the lazy engine keeps.
        pruned_bfs: Whether the lazy engine cuts its searches short.

    Raises:
        InputError: The graph or an argument cannot be used.
        BudgetError: `memory` is too small. The message gives the least that would do.
        StoreError: The store cannot be opened, written or trusted.
    """
    began = time.perf_counter()
    wanted = job(
        engine=engine, largest_block=largest_block, additive_gap=additive_gap,
        approximation_factor=approximation_factor, heuristic=heuristic, cache_rows=cache_rows,
        pruned_bfs=pruned_bfs,
    )  # fmt: skip
    limits = arguments.limits(
        memory=memory, threads=threads, time_limit=time_limit, checkpoint_every=checkpoint_every,
        progress=progress,
    )  # fmt: skip
    with (
        contextlib.suppress(Stopped),
        session(
            graph, wanted, store=store, format=format, columns=columns, client=client, **limits
        ) as current,
    ):
        return finish(current, began)
    return Hyperbolicity(engine=engine, seconds=time.perf_counter() - began)
