"""The hyperbolicity of a graph."""

import dataclasses
import os
import statistics
import time
from collections.abc import Callable
from typing import Any

from oocfar.api.result import Hyperbolicity, Sample
from oocfar.engines.options import ENGINES, METRIC_ENGINES, Options
from oocfar.engines.solve import solve
from oocfar.errors import InputError
from oocfar.graph.blocks import blocks
from oocfar.graph.build import load_graph
from oocfar.runtime.run import Progress
from oocfar.session import arguments, caller, jobs
from oocfar.session.opening import Session, open_session
from oocfar.session.options import Limits, ReadOptions
from oocfar.session.sources import Source, resolve

REPEATS = 10


def hyperbolicity(
    graph: Any,
    *,
    engine: str = "auto",
    largest_block: bool = False,
    threads: int | None = None,
    time_limit: float | str | None = None,
    progress: Callable[[Progress], object] | bool | None = None,
    memory: int | str | None = None,
    store: str | os.PathLike[str] | None = None,
    checkpoint_every: float | str = 60.0,
    client: Any = None,
    additive_gap: float | None = None,
    approximation_factor: float | None = None,
    format: str | None = None,
    columns: Any = None,
    key: str | None = None,
    label: str | None = None,
    metric: str | None = None,
    weights: bool | str | int | None = None,
    sample: int | None = None,
    repeats: int | None = None,
    seed: int | None = None,
    heuristic: bool = True,
    cache_rows: int | None = None,
    pruned_bfs: bool = True,
) -> Hyperbolicity:
    """The Gromov hyperbolicity δ of a graph or of points, with four of them that attain it.

    δ is the maximum over all components. Direction, loops and repeated edges are dropped, and so
    are weights unless `weights` is given.

    >>> ring = [(v, (v + 1) % 12) for v in range(12)]
    >>> result = oocfar.hyperbolicity(ring)
    >>> result.delta, result.exact, result.diameter
    (3.0, True, 6)
    >>> oocfar.verify(ring, result.witness).delta
    3.0
    >>> corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
    >>> round(oocfar.hyperbolicity(corners, metric="euclidean").delta, 6)
    0.414214

    Args:
        graph: The path of a file or a store, an (m, 2) integer array, an iterable of pairs, a
            sparse matrix, a data frame, or a graph of NetworkX, igraph, rustworkx or SageMath.
            With `metric`: points or their distances, in a file, an array, a tensor or a data frame.
        engine: "auto", "sweep", "sieve", "lazy", "matrix" or "brute". All give the same δ.
        largest_block: Search only the largest biconnected block.
        threads: By default, as many as the CPUs that this process may use.
        time_limit: Seconds, or text such as "1h30m". At the limit the proven bounds are returned.
        progress: True for a bar, or a function that is called with a `Progress`, in this thread,
            at least a few times a second.
        memory: A bound on the whole process's resident size: bytes, or text such as "512M".
        store: A .zarr folder or an .h5 file that keeps the run. The same call resumes it.
        checkpoint_every: The time between the store's checkpoints.
        client: A `dask.distributed.Client`, or a scheduler's address, to run on.
        additive_gap: Stop once upper ≤ lower + additive_gap.
        approximation_factor: Stop once upper ≤ lower × approximation_factor.
        format: The file's format, if detection fails.
        columns: The two columns that hold the ends, by name or by number from 1. For points,
            the columns of the coordinates, which may be a range such as "2-65".
        key: The array, variable, sheet or file to read, where the input holds several.
        label: The attribute of the nodes to take for their labels, as in GraphML.
        metric: For points, one a row: "euclidean", "manhattan", "cosine", "angular" or "poincare".
            "precomputed" says that the input is their distances.
        weights: True to take the graph's weights as lengths, or the column or attribute to take.
        sample: In place of the whole input, search random batches of this many points.
        repeats: The number of batches, 10 by default.
        seed: Fixes the batches, 0 by default.
        heuristic: Whether to look for a good lower bound first.
        cache_rows: The number of BFS rows that the lazy engine keeps.
        pruned_bfs: Whether the lazy engine cuts its searches short.

    Raises:
        InputError: The graph or an argument cannot be used.
        BudgetError: `memory` is too small. The message gives the least that would do.
        StoreError: The store cannot be opened, written or trusted.

    Warns:
        InputWarning: Weights were dropped, or the input may mean something else than was read.
    """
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
    job = job_for(options) | _sampling(sample, repeats, seed)
    limits = Limits.checked(
        memory=memory,
        threads=threads,
        time_limit=time_limit,
        checkpoint_every=checkpoint_every,
        progress=progress,
        client=client,
    )
    source = resolve(graph, ReadOptions(format, columns, key, label, metric, weights))
    _check_fit(job, source.kind)
    return run_job(source, limits, job, store)


def _sampling(sample: Any, repeats: Any, seed: Any) -> jobs.Job:
    if sample is None:
        if repeats is not None or seed is not None:
            raise InputError("--repeats and --seed belong to --sample")
        return {}
    return {
        "sample": arguments.integer("sample", sample, 4),
        "repeats": arguments.integer("repeats", REPEATS if repeats is None else repeats, 1),
        "seed": arguments.integer("seed", 0 if seed is None else seed, 0),
    }


def _check_fit(job: jobs.Job, kind: str | None) -> None:
    """Refuse the options that mean nothing for this kind of input, or for random batches."""
    if (kind or "sample" in job) and job["engine"] not in METRIC_ENGINES:
        raise InputError(
            f"the engine {job['engine']!r} needs a whole graph without lengths: "
            f"choose from {', '.join(METRIC_ENGINES)}"
        )
    if job["largest_block"] and kind in ("points", "distances"):
        raise InputError("--largest-block belongs to graphs, and does not go with --metric")
    if "sample" in job and (job["largest_block"] or job["gap"] or job["factor"] != 1):
        raise InputError(
            "--sample gives the exact δ of each batch, and does not go with --largest-block, "
            "--additive-gap or --approximation-factor"
        )


def job_for(options: Options) -> jobs.Job:
    """The options as a store records them, if they go together."""
    if not isinstance(options.engine, str) or options.engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {options.engine!r}")
    if options.engine != "lazy" and (options.cache_rows is not None or not options.pruned_bfs):
        raise InputError("the cache of rows and the pruned BFS belong to the engine 'lazy' alone")
    return {"command": "hyperbolicity", **dataclasses.asdict(options)}


def run_job(source: Source, limits: Limits, job: jobs.Job, store: Any) -> Hyperbolicity:
    """Open the store, and solve until the job is done or stopped."""
    began = time.perf_counter()

    def without_a_graph() -> Hyperbolicity:
        return Hyperbolicity(engine=job["engine"], seconds=time.perf_counter() - began)

    result = None
    caller.current().offer(without_a_graph)
    with caller.until_stopped(), open_session(source, limits, job, store) as session:
        caller.current().offer(lambda: _proven(session, began))
        if not jobs.is_done(session.store.state, "hyperbolicity"):
            with caller.until_stopped():
                _solve(session)
        result = _proven(session, began)
        caller.current().offer(lambda: result)  # Sealing an HDF5 store is still to come.
    return result or without_a_graph()


def _solve(session: Session) -> None:
    job, state = session.job, session.store.state
    options = Options(**{key: job[key] for key in job.keys() - {"command", *jobs.SAMPLING}})
    if options.largest_block and "largest_block" not in state:
        state["largest_block"] = _largest_size(session)
    if "kind" in session.facts or "sample" in job:
        from oocfar.engines.metric import solve as metric

        sampling = (
            metric.Sampling(*(job[key] for key in jobs.SAMPLING)) if "sample" in job else None
        )
        metric.solve(session.run, session.space, options, sampling)
    else:
        solve(session.run, session.graph, options)


def _largest_size(session: Session) -> dict[str, int]:
    found = blocks(
        session.run, load_graph(session.run) if "kind" in session.facts else session.graph
    )
    return {"vertices": int(found.sizes[:1].sum()), "edges": int(found.edges[:1].sum())}


def _sample(result: dict[str, Any], job: jobs.Job) -> Sample | None:
    """The random batches that are finished, if any."""
    batches = result.get("batches")
    if not batches:
        return None
    deltas = tuple(batch["delta"] for batch in batches)
    relative = tuple(2 * batch["delta"] / (batch["diameter"] or 1) for batch in batches)
    return Sample(
        size=batches[0]["size"],
        deltas=deltas,
        mean=statistics.fmean(deltas),
        std=statistics.stdev(deltas) if len(batches) > 1 else None,
        relative_deltas=relative,
        relative_mean=statistics.fmean(relative),
        relative_std=statistics.stdev(relative) if len(batches) > 1 else None,
        seed=job["seed"],
    )


def _proven(session: Session, began: float) -> Hyperbolicity:
    """What is proven now. Another thread may ask while the run goes on."""
    n, state = session.facts["vertices"], session.store.state
    unsolved = {"lower": 0.0, "upper": n // 2 / 2, "engine": session.job["engine"]}
    if "kind" in session.facts and "result" not in state:
        return Hyperbolicity(engine=session.job["engine"], seconds=time.perf_counter() - began)
    found, block = dict(state.get("result") or unsolved), state.get("largest_block", {})
    exact = jobs.is_exact(found)
    witness, diameter = found.get("witness"), found.get("diameter")
    return Hyperbolicity(
        delta=float(found["lower"]) if exact else None,
        lower=float(found["lower"]),
        upper=float(found["upper"]),
        exact=exact,
        witness=tuple(session.labels.take(witness).tolist()) if witness else None,
        vertices=n,
        edges=session.facts["edges"],
        diameter=diameter,
        relative_delta=2 * found["lower"] / diameter if exact and diameter else None,
        engine=found["engine"],
        seconds=time.perf_counter() - began,
        block_vertices=block.get("vertices"),
        block_edges=block.get("edges"),
        sample=_sample(found, session.job),
    )
