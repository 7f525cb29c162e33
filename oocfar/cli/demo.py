"""`oocfar demo`."""

from typing import Any

import click

import oocfar
from oocfar.cli import hyperbolicity, options, running

SIDE, REMOVED = 100, 0.1


@click.command("demo", epilog=options.examples("demo"))
@options.threads
@options.output
def command(as_json: bool, quiet: bool, **keywords: Any) -> None:
    """Compute δ of a built-in graph: a grid with a tenth of its edges removed."""
    with running.task(quiet) as task:
        from oocfar.graph import generators

        hyperbolicity.prepare(task, "auto", as_json)
        task.note(
            f"A {SIDE} × {SIDE} grid without {REMOVED:.0%} of its edges. "
            "For a graph of yours, run: oocfar hyperbolicity FILE"
        )
        edges = generators.grid(SIDE, SIDE, REMOVED).edges()
        task.report(oocfar.hyperbolicity(edges, progress=task.progress, **keywords))
