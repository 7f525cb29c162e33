"""`oocfar distribution`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from oocfar.cli import graphs, options, plots, running, text
from oocfar.errors import InputError

if TYPE_CHECKING:
    from oocfar.api.session import Session
    from oocfar.engines.estimates import Distribution, Estimate

LEAST_ROUNDS = 8
TERMINAL_BARS, FIGURE_BARS = 25, 80


def _bins(found: Distribution, most: int) -> list[tuple[int, int, Estimate]]:
    """At most `most` equal ranges of f = 2δ, each with its first and last value and its share."""
    width = max(found.seen) // most + 1
    starts = range(0, max(found.seen) + 1, width)
    return [(start, start + width - 1, found.share(start, start + width)) for start in starts]


def _percent(share: float) -> str:
    return f"{100 * share:.2f}%" if share >= 1e-3 or not share else f"{100 * share:.2g}%"


def _as_text(found: Distribution) -> str:
    if not found.quadruples:
        return "No four vertices are connected, so there are no quadruples."
    rows = []
    for first, last, share in _bins(found, TERMINAL_BARS):
        span = f"{first / 2:.1f}" + (f" to {last / 2:.1f}" if last > first else "")
        interval = f"  {_percent(share.low)} to {_percent(share.high)}" if found.rounds else ""
        rows.append((f"δ {span}", share.value, f"{_percent(share.value):>8}{interval}"))
    mean = found.mean()
    if found.rounds:
        summary = (
            f"mean δ = {mean.value:.4g}, {mean.low:.4g} to {mean.high:.4g}\n"
            f"Estimates with 95% confidence intervals, from {found.rounds} rounds of sampling."
        )
    else:
        summary = (
            f"mean δ = {mean.value:.4g}\nExact, over {text.counted(found.quadruples, 'quadruple')}."
        )
    return f"{plots.bars(rows)}\n{summary}"


def _as_data(found: Distribution, seed: int) -> dict[str, Any]:
    shares = {str(f / 2): found.share(f, f + 1) for f in found.seen}
    mean = found.mean() if found.quadruples else None
    return {
        "exact": not found.rounds,
        "quadruples": found.quadruples,
        "mean": mean and mean.value,
        "mean_interval": mean and mean[1:],
        "shares": {delta: share.value for delta, share in shares.items()},
        "intervals": {delta: share[1:] for delta, share in shares.items()},
        "rounds": found.rounds,
        "seed": seed if found.rounds else None,
    }


def _plot(path: str, title: str, found: Distribution) -> None:
    if not found.quadruples:
        raise InputError("no four vertices are connected, so there is nothing to plot")
    bins, mean = _bins(found, FIGURE_BARS), found.mean().value
    places = [(first + last) / 4 for first, last, _ in bins]
    shares = [share.value for _, _, share in bins]
    with plots.figure(path) as axes:
        from matplotlib.ticker import PercentFormatter

        width = (0.4 if len(bins) <= 30 else 0.5) * (bins[0][1] + 1)
        axes.bar(places, shares, width=width, color="#2b6cb0", edgecolor="#2b6cb0")
        if found.rounds:
            spread = zip(*((s.value - s.low, s.high - s.value) for _, _, s in bins), strict=True)
            style = {"fmt": "none", "ecolor": "black", "elinewidth": 1}
            axes.errorbar(places, shares, list(spread), label="95% confidence", **style)
        axes.axvline(mean, color="#e0913a", linestyle="--", label=f"mean {mean:.3g}")
        if len(bins) <= 16:
            axes.set_xticks(places)
        axes.set_title(title, parse_math=False)
        axes.set(xlabel="δ", ylabel="share of quadruples")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(frameon=False)


@click.command("distribution")
@options.graph
@options.largest_block
@click.option("--exact", is_flag=True, help="Count every quadruple, however long it takes.")
@click.option(
    "--rounds",
    type=click.IntRange(min=LEAST_ROUNDS),
    metavar="N",
    help="Sample this many rounds. Four times as many halve the intervals.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="[default: 0]")
@click.option("--plot", metavar="FILE", help="Draw the histogram as .png, .svg or .pdf.")
@options.memory
@options.threads
@options.output
def command(
    graph: str, largest_block: bool, exact: bool, rounds: int | None, seed: int, plot: str | None,
    as_json: bool, quiet: bool, **settings: Any,
) -> None:  # fmt: skip
    """Give the share of GRAPH's quadruples at each δ, and their mean.

    A quadruple is four distinct vertices of one component. Up to about 470 vertices all are
    counted. Beyond that the shares are estimated, with 95% confidence intervals.
    """
    if exact and rounds:
        raise click.UsageError("--exact and --rounds exclude each other")
    if plot is not None:
        plots.check(plot)

    def report(current: Session) -> None:
        from oocfar.engines.distribution import distribution
        from oocfar.graph.blocks import blocks

        if plot is not None and current.several:
            raise InputError(f"{graph} holds several graphs, and --plot draws one")
        scope = current.graph
        if largest_block and scope.m:
            scope = blocks(current.run, scope).subgraph(0)[0]
        found = distribution(current.run, scope, exact=exact, rounds=rounds, seed=seed)
        data = _as_data(found, seed) | {key: current.facts[key] for key in ("vertices", "edges")}
        data["seconds"] = round(time.perf_counter() - task.began, 3)
        task.print(data, _as_text(found), as_json)
        if plot is not None:
            _plot(plot, Path(graph).name, found)

    with running.task(quiet) as task:
        graphs.for_each(task, graph, None, report, **settings)
