"""`oocfar verify`."""

from __future__ import annotations

from typing import Any

import click

import oocfar
from oocfar.cli import options, running, text


def _as_text(result: oocfar.Verification) -> str:
    from oocfar.engines.verify import SIDES

    names = [text.labels([name]) for name in result.quadruple]
    distances, sums = ([*map(text.number, values)] for values in (result.distances, result.sums))
    sides = [f"d({names[i]}, {names[j]})" for i, j in SIDES]
    lines = [
        f"{sides[i]} + {sides[5 - i]} = {distances[i]} + {distances[5 - i]} = {sums[i]}"
        for i in range(3)
    ]
    _, middle, largest = map(text.number, sorted(result.sums))
    return "\n".join([*lines, f"δ = ({largest} - {middle}) / 2 = {text.number(result.delta)}"])


@click.command(
    "verify",
    cls=options.WithWeights,
    context_settings={"ignore_unknown_options": True},  # A label may be -1.
    epilog=options.examples("verify graph.txt 0 4 20 24"),
)
@options.graph
@options.distances
@click.argument("quadruple", nargs=4, metavar="A B C D")
@options.memory
@options.output
def command(
    graph: str, quadruple: tuple[str, ...], as_json: bool, quiet: bool, **keywords: Any
) -> None:
    """Print the six distances among four vertices of GRAPH, and their δ.

    It uses a plain search or the metric's formula, and then the definition, so it checks a witness
    independently of the engines.
    """
    with running.task(quiet) as task:
        task.shows(_as_text, as_json)
        task.report(oocfar.verify(graph, quadruple, progress=task.progress, **keywords))
