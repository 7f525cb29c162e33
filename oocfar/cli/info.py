"""`oocfar info`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from oocfar.cli import graphs, options, running, text

if TYPE_CHECKING:
    from oocfar.api.session import Session

LINES = {
    "vertices": "vertices",
    "edges": "edges",
    "components": "components",
    "blocks": "biconnected blocks",
    "block_vertices": "largest block: vertices",
    "block_edges": "               edges",
    "radius": "               radius",
    "diameter": "               diameter",
    "mean_eccentricity": "               mean eccentricity",
}


def _as_text(figures: dict[str, Any]) -> str:
    known = {key: value for key, value in figures.items() if value is not None}
    return text.fields({LINES[key]: f"{round(value, 2):,}" for key, value in known.items()})


def _report(task: running.Task, current: Session, as_json: bool) -> None:
    from oocfar.api import info

    figures: dict[str, Any] = dict.fromkeys(info.FIGURES)
    task.interim = lambda: task.print(figures, _as_text(figures), as_json)
    info.measure(current, figures)
    task.interim()


@click.command("info")
@options.graph
@options.memory
@options.threads
@options.time_limit
@options.output
def command(graph: str, as_json: bool, quiet: bool, **settings: Any) -> None:
    """Give the size of GRAPH, its components, and the size, radius, diameter and mean eccentricity
    of its largest biconnected block.

    A run that is stopped prints the figures that it has.
    """
    with running.task(quiet) as task:
        graphs.for_each(
            task, graph, None, lambda current: _report(task, current, as_json), **settings
        )
