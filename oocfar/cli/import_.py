"""`oocfar import`."""

from __future__ import annotations

from typing import Any

import click

import oocfar
from oocfar.cli import options, running, text


def as_text(result: oocfar.ImportedGraph) -> str:
    if result.vertices is None:
        return f"{result.store} does not hold the whole graph yet."
    return f"{result.store} holds {text.size(result.vertices, result.edges)}."


@click.command(
    "import",
    cls=options.WithWeights,
    epilog=options.examples("import graph.txt graph.zarr --memory 2G"),
)
@options.graph
@click.argument("store", type=options.PATH)
@options.distances
@options.limits
@options.output
def command(graph: str, store: str, as_json: bool, quiet: bool, **keywords: Any) -> None:
    """Stream GRAPH into STORE, a .zarr folder or an .h5 file, without holding its edges in RAM.

    Every command then takes STORE in place of GRAPH, and opens it at once.
    """
    with running.task(quiet, store) as task:
        task.shows(as_text, as_json)
        task.report(oocfar.import_graph(graph, store, progress=task.progress, **keywords))
