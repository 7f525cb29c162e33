"""`oocfar inspect`."""

from __future__ import annotations

import contextlib
import json
import os
from typing import TYPE_CHECKING

import click

from oocfar.cli import options, plots

if TYPE_CHECKING:
    from oocfar.api.stored import Contents

_WARNINGS = {
    "partial": "The store holds only some of the pairs at distance {}.",
    "pending": "The run has not reached the pairs at distance {} yet.",
    "not needed": "The store has no bucket for distance {}: no run needed it.",
}


def _warn(contents: Contents, distance: int) -> None:
    if warning := _WARNINGS.get(contents.status(distance)):
        click.echo(warning.format(distance), err=True)


def _bucket(contents: Contents, distance: int, as_json: bool) -> None:
    from oocfar.cli import listing

    facts = {"distance": distance, "status": contents.status(distance)}
    facts["total"] = contents.histogram.get(distance, 0)
    _warn(contents, distance)
    listing.print_pairs(
        contents.batches(distance), contents.labels, (lambda: facts) if as_json else None
    )


def _vertex(
    contents: Contents, label: str, distance: int | None, at_least: int | None, as_json: bool
) -> None:
    from oocfar.cli.listing import field

    vertex = contents.labels.find(label)
    data = {"vertex": label, "eccentricity": contents.eccentricity(vertex)}
    if at_least is not None:
        key, found = "vertices", contents.distant(vertex, at_least)
    elif distance is not None:
        key, found = "mates", contents.mates(vertex, distance, distance)
        _warn(contents, distance)
    else:
        key, found = "mates", contents.mates(vertex)
        if (least := contents.complete_from) != 1:
            held = f"all pairs only from distance {least} up" if least else "no complete bucket"
            click.echo(f"The store holds {held}: there may be more mates.", err=True)
    rows = zip(map(str, contents.labels.take(found[0]).tolist()), found[1].tolist(), strict=True)
    if as_json:
        click.echo(json.dumps(data | {"complete_from": contents.complete_from, key: list(rows)}))
    else:
        click.echo("".join(f"{field(other)}\t{d}\n" for other, d in rows), nl=False)


@click.command("inspect")
@click.argument("store")
@click.option(
    "--distance", type=click.IntRange(min=1), metavar="D", help="List the pairs at this distance."
)
@click.option("--vertex", metavar="V", help="List the mates of this vertex, with their distances.")
@click.option(
    "--at-least",
    type=click.IntRange(min=0),
    metavar="C",
    help="With --vertex: list all vertices at this distance from it or more.",
)
@click.option("--plot", metavar="FILE", help="Draw the histogram into a .png, .svg or .pdf file.")
@options.as_json
def command(
    store: str, distance: int | None, vertex: str | None, at_least: int | None, plot: str | None,
    as_json: bool,
) -> None:  # fmt: skip
    """Show what STORE holds: its state, the bounds on δ, and its buckets of far-apart pairs.

    It only reads, needs no input file, and shows the last checkpoint of a run that is going on.
    """
    if at_least is not None and (vertex is None or distance is not None):
        raise click.UsageError("--at-least goes with --vertex, and not with --distance")
    if plot is not None:
        plots.check(plot)
    from oocfar.api.stored import Contents
    from oocfar.cli import summary

    contents = Contents(store)
    with contextlib.closing(contents.store):
        if plot is not None:
            title = os.path.basename(os.path.abspath(store))
            lower = contents.state.get("result", {}).get("lower")
            plots.plot_buckets(plot, title, contents.histogram, contents.complete_from, lower)
        if vertex is not None:
            _vertex(contents, vertex, distance, at_least, as_json)
        elif distance is not None:
            _bucket(contents, distance, as_json)
        else:
            data = summary.as_data(contents)
            click.echo(json.dumps(data) if as_json else summary.as_text(contents, data))
