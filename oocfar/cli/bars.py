"""A histogram for the terminal."""

import shutil
import sys
from collections.abc import Sequence

MOST_BARS = 30
_EIGHTHS = "▏▎▍▌▋▊▉█"


def bars(rows: Sequence[tuple[str, float, str]]) -> str:
    """A line for each label, value and note, with a bar that fits the terminal."""
    label_width = max((len(label) for label, _, _ in rows), default=0)
    note_width = max((len(note) for _, _, note in rows), default=0)
    width = min(max(shutil.get_terminal_size().columns - label_width - note_width - 5, 10), 50)
    top = max((value for _, value, _ in rows), default=0)
    lines = []
    for label, value, note in rows:
        bar = _bar(max(1, round(8 * width * value / top))) if value else ""
        lines.append(f"{label:>{label_width}}  {bar:<{width}}  {note}".rstrip())
    return "\n".join(lines)


def _bar(eighths: int) -> str:
    whole, rest = divmod(eighths, 8)
    bar = _EIGHTHS[-1] * whole + (_EIGHTHS[rest - 1] if rest else "")
    has_unicode = "utf" in (getattr(sys.stdout, "encoding", None) or "").lower()
    return bar if has_unicode else "#" * len(bar)
