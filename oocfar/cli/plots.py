"""Histograms for the terminal, and figures for a file."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from oocfar.errors import InputError
from oocfar.plots.files import BLUE, ORANGE, new_figure, save

if TYPE_CHECKING:
    from oocfar.api.distribution import Distribution

_EIGHTHS = "▏▎▍▌▋▊▉█"
FIGURE_BARS = 80


class Bin(NamedTuple):
    """The share of quadruples with first ≤ δ ≤ last, and its interval."""

    first: float
    last: float
    share: float
    low: float
    high: float


def bins(found: Distribution, most: int) -> list[Bin]:
    """At most `most` equal ranges of δ, from 0 to the largest that was seen."""
    step = found.bin_width or 0.5
    top = round(max(found.shares) / step)
    width = top // most + 1
    ranges = [(i * step, (i + width - 1) * step) for i in range(0, top + 1, width)]
    return [Bin(first, last, *found.share_between(first, last)) for first, last in ranges]


def bars(rows: Sequence[tuple[str, float, str]]) -> str:
    """A line for each label, value and note, with a bar that fits the terminal."""
    labels = max((len(label) for label, _, _ in rows), default=0)
    notes = max((len(note) for _, _, note in rows), default=0)
    width = min(max(shutil.get_terminal_size().columns - labels - notes - 5, 10), 50)
    top = max((value for _, value, _ in rows), default=0)
    blocks = "utf" in (getattr(sys.stdout, "encoding", None) or "").lower()
    lines = []
    for label, value, note in rows:
        eighths = max(1, round(8 * width * value / top)) if value else 0
        bar = _EIGHTHS[-1] * (eighths // 8) + (_EIGHTHS[eighths % 8 - 1] if eighths % 8 else "")
        lines.append(f"{label:>{labels}}  {bar if blocks else '#' * len(bar):<{width}}  {note}")
    return "\n".join(line.rstrip() for line in lines)


@contextlib.contextmanager
def figure(path: str) -> Iterator[Any]:
    """Axes to draw on. They are saved to `path` at the end."""
    drawing = new_figure(7, 4)
    axes = drawing.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    yield axes
    save(drawing, path)


def plot_shares(path: str, title: str, found: Distribution) -> None:
    """The share of quadruples at each δ, on a log axis, which shows the rare large values."""
    if not found.shares:
        raise InputError("no four vertices are connected, so there is nothing to plot")
    every = bins(found, FIGURE_BARS)
    seen = [part for part in every if part.share]
    places = [(p.first + p.last + (found.bin_width or 0)) / 2 for p in seen]
    shares = [p.share for p in seen]
    with figure(path) as axes:
        from matplotlib.ticker import FuncFormatter, NullFormatter

        width = (0.8 if len(every) <= 30 else 1) * (every[0].last + (found.bin_width or 0.5))
        axes.bar(places, shares, width=width, color=BLUE, edgecolor=BLUE)
        if not found.exact:
            spread = [[p.share - p.low for p in seen], [p.high - p.share for p in seen]]
            style = {"fmt": "none", "ecolor": "black", "elinewidth": 1}
            axes.errorbar(places, shares, spread, label="95% confidence", **style)
        axes.axvline(found.mean, color=ORANGE, linestyle="--", label=f"mean {found.mean:.3g}")
        if len(every) <= 16 and not found.bin_width:
            axes.set_xticks([(part.first + part.last) / 2 for part in every])
        axes.set_title(title, parse_math=False)
        axes.set(xlabel="δ", ylabel="share of quadruples", yscale="log")
        axes.set_ylim(10.0 ** math.floor(math.log10(min(shares) / 2)), 1.2)
        axes.yaxis.set_major_formatter(FuncFormatter(_decade_as_percent))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.legend(frameon=False, loc="upper right")


def _decade_as_percent(share: float, _: Any) -> str:
    return f"{100 * share:.{max(0, round(-math.log10(share)) - 2)}f}%"


def plot_buckets(
    path: str, title: str, counts: Mapping[int, int], complete_from: int | None, lower: float | None
) -> None:
    """The paper's histogram of far-apart pairs, on a log axis.

    Distances of 2δ or more are shaded, if δ is known. A mere `lower` bound shades a wider range.
    """
    with figure(path) as axes:
        from matplotlib.ticker import EngFormatter, MaxNLocator, NullFormatter

        top = max(counts, default=1)
        if lower is not None:
            label = f"matter for δ: distance ≥ {2 * lower:g}"
            axes.axvspan(2 * lower - 0.5, max(top, 2 * lower) + 0.5, color="#cdebc5", label=label)
        whole = {d for d in counts if complete_from is not None and d >= complete_from}
        kinds = [
            ("complete bucket", whole, BLUE),
            ("partial bucket", set(counts) - whole, ORANGE),
        ]
        for label, distances, color in kinds:
            if distances:
                _draw(axes, {d: counts[d] for d in distances}, label=label, color=color)
        axes.set_title(title, parse_math=False)
        axes.set(xlabel="distance", ylabel="far-apart pairs")
        axes.set_yscale("log")
        axes.set_ylim(0.5, max(10, 2 * max(counts.values(), default=1)))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
        if lower is not None or len(whole) < len(counts):
            axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3)


def _draw(axes: Any, counts: Mapping[int, int], **style: Any) -> None:
    """Separate bars while they can be told apart. The outline keeps the smallest ones visible."""
    low, high = min(counts), max(counts)
    if high - low < 80:
        axes.bar(list(counts), list(counts.values()), edgecolor=style["color"], **style)
    else:
        values = [counts.get(d, 0) for d in range(low, high + 1)]
        edges = [d - 0.5 for d in range(low, high + 2)]
        axes.stairs(values, edges, fill=True, edgecolor=style["color"], linewidth=0.6, **style)
