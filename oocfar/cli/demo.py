"""`oocfar demo`."""

from typing import Any

import click

from oocfar.cli import hyperbolicity, options

SIDE, REMOVED = 100, 0.1


@click.command("demo")
@options.threads
@options.output
def command(**settings: Any) -> None:
    """Compute δ of a built-in graph: a grid with a tenth of its edges removed."""
    from oocfar.graph import generators

    introduction = (
        f"A {SIDE} × {SIDE} grid without {REMOVED:.0%} of its edges. "
        "For a graph of yours, run: oocfar hyperbolicity FILE"
    )
    hyperbolicity.run(
        generators.grid(SIDE, SIDE, REMOVED).edges(), introduction=introduction, **settings
    )
