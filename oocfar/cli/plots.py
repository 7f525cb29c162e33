"""Histograms for the terminal, and figures for a file."""

from __future__ import annotations

import contextlib
import importlib.util
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from oocfar.cli.output import opened
from oocfar.errors import InputError

FORMATS = ("png", "svg", "pdf")
_EIGHTHS = "▏▎▍▌▋▊▉█"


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


def check(path: str) -> str:
    """The format of a figure at `path`. Refuses one that cannot be drawn."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .{', .'.join(FORMATS)}")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("plots need matplotlib: pip install 'oocfar[plot]'")
    return kind


@contextlib.contextmanager
def figure(path: str) -> Iterator[Any]:
    """Axes to draw on. They are saved to `path` at the end, and need no display."""
    kind = check(path)
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(7, 4), dpi=150, layout="constrained")
    axes = drawing.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    yield axes
    with opened(path) as file:
        drawing.savefig(file, format=kind)


def plot_buckets(
    path: str, title: str, counts: Mapping[int, int], complete_from: int | None, lower: float | None
) -> None:
    """The paper's histogram of far-apart pairs. Distances of 2δ or more are shaded, if δ is known.

    `lower` may be a lower bound on δ, which shades a wider range.
    """
    with figure(path) as axes:
        from matplotlib.ticker import EngFormatter, MaxNLocator

        top = max(counts, default=1)
        if lower is not None:
            label = f"matter for δ: distance ≥ {2 * lower:g}"
            axes.axvspan(2 * lower - 0.5, max(top, 2 * lower) + 0.5, color="#cdebc5", label=label)
        whole = {d for d in counts if complete_from is not None and d >= complete_from}
        kinds = [
            ("complete bucket", whole, "#2b6cb0"),
            ("partial bucket", set(counts) - whole, "#e0913a"),
        ]
        for label, distances, color in kinds:
            if distances:
                _draw(axes, {d: counts[d] for d in distances}, label=label, color=color)
        axes.set_title(title, parse_math=False)
        axes.set(xlabel="distance", ylabel="far-apart pairs")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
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
