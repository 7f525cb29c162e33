"""`oocfar hyperbolicity`."""

from __future__ import annotations

import dataclasses
import time
from typing import TYPE_CHECKING, Any

import click

from oocfar.api.result import Hyperbolicity
from oocfar.cli import graphs, options, running, text
from oocfar.engines.options import ENGINES, Options

if TYPE_CHECKING:
    from oocfar.api.session import Session

OF_THE_JOB = (
    "engine", "largest_block", "additive_gap", "approximation_factor", "heuristic", "cache_rows",
    "pruned_bfs",
)  # fmt: skip


def _as_text(result: Hyperbolicity, witness: list[str] | None) -> str:
    if result.upper is None or result.vertices is None or result.edges is None:
        return "δ ≥ 0: the run stopped before it had the whole graph"
    headline = f"δ = {text.half(result.lower)}"
    if not result.exact:
        headline = f"{text.half(result.lower)} ≤ δ ≤ {text.half(result.upper)}"
    relative = result.relative_delta
    rows = {
        "witness": witness and text.labels(witness),
        "graph": text.size(result.vertices, result.edges),
        "diameter": result.diameter,
        "2δ/diameter": None if relative is None else f"{relative:.3g}",
        "engine": result.engine,
        "time": f"{result.seconds:.2f} s",
    }
    return f"{headline}\n{text.fields(rows)}"


def _print(task: running.Task, result: Hyperbolicity, as_json: bool) -> None:
    witness = [str(label) for label in result.witness] if result.witness else None
    data = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    data |= {"witness": witness, "seconds": round(result.seconds, 3)}
    task.print(data, _as_text(result, witness), as_json)


def report(task: running.Task, current: Session, as_json: bool) -> None:
    """Carry the session's job on and print its result. Raise `Stopped` unless it is done."""
    from oocfar.api.hyperbolicity import finish, is_done, so_far
    from oocfar.runtime.run import Stopped

    task.interim = lambda: _print(task, so_far(current, task.began), as_json)
    _print(task, finish(current, task.began), as_json)
    if not is_done(current):
        raise Stopped


def print_if_stopped_early(task: running.Task, engine: str, as_json: bool) -> None:
    """Have a run that stops before it has its graph print a result all the same."""
    task.interim = lambda: _print(
        task, Hyperbolicity(engine=engine, seconds=time.perf_counter() - task.began), as_json
    )


def run(source: Any, as_json: bool, quiet: bool, introduction: str = "", **settings: Any) -> None:
    """The whole command, on a file or on a graph in memory."""
    chosen = {name: settings.pop(name) for name in OF_THE_JOB if name in settings}
    with running.task(quiet) as task:
        print_if_stopped_early(task, chosen.get("engine", Options.engine), as_json)
        if introduction:
            task.note(introduction)
        from oocfar.api.hyperbolicity import job

        graphs.for_each(
            task, source, job(**chosen), lambda current: report(task, current, as_json), **settings
        )


def _switch_off(name: str, summary: str) -> options.Decorator:
    flag = "--no-" + name.replace("_", "-")
    return click.option(flag, name, is_flag=True, callback=lambda _, __, off: not off, help=summary)


@click.command("hyperbolicity")
@options.graph
@click.option(
    "--engine",
    type=click.Choice(ENGINES),
    default=Options.engine,
    help="All give the same δ.  [default: auto]",
)
@options.largest_block
@click.option("--additive-gap", type=float, metavar="G", help="Stop once upper ≤ lower + G.")
@click.option(
    "--approximation-factor", type=float, metavar="F", help="Stop once upper ≤ lower × F."
)
@options.store
@options.limits
@options.scheduler
@options.output
@_switch_off("heuristic", "Do not look for a good lower bound first.")
@click.option("--cache-rows", type=int, metavar="N", help="Lazy engine: the BFS rows to keep.")
@_switch_off("pruned_bfs", "Lazy engine: do not cut searches short.")
def command(graph: str, **settings: Any) -> None:
    """Compute the Gromov hyperbolicity δ of GRAPH, with four vertices that attain it.

    GRAPH is a file in any common format, a store, or - for stdin. Direction, weights, loops and
    repeated edges are dropped. A run that is stopped prints the bounds that it has proven.
    """
    run(graph, **settings)
