"""`oocfar import`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from oocfar.cli import options, running, text

if TYPE_CHECKING:
    from oocfar.api.session import Session


def report(task: running.Task, current: Session, store: str, as_json: bool) -> None:
    n, m = current.facts["vertices"], current.facts["edges"]
    data = {"store": store, "vertices": n, "edges": m}
    task.print(data, f"{store} holds {text.size(n, m)}.", as_json)


@click.command("import")
@options.graph
@click.argument("store")
@options.limits
@options.output
def command(graph: str, store: str, as_json: bool, quiet: bool, **settings: Any) -> None:
    """Stream GRAPH into STORE, a .zarr folder or an .h5 file, without holding its edges in RAM.

    Every command then takes STORE in place of GRAPH, and opens it at once.
    """
    with running.task(quiet) as task:
        from oocfar.api.session import session

        with session(graph, None, store=store, progress=task.progress, **settings) as current:
            for line in text.reading(current.facts):
                task.note(line)
        report(task, current, store, as_json)
