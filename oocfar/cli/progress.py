"""Progress on stderr: a bar on a terminal, and a plain line now and then in a log."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from oocfar.runtime.run import Progress


def _bounds(progress: Progress) -> str:
    if progress.lower is None or progress.upper is None:
        return ""
    return f"{progress.lower:.10g} ≤ δ ≤ {progress.upper:.10g}"


def _amount(progress: Progress) -> str:
    if progress.total:
        return f"{100 * progress.done // progress.total}%"
    return f"{progress.done:,}" if progress.done else ""


class Display:
    """Shows nothing, as `--quiet` asks."""

    def __init__(self) -> None:
        self._began = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def clock(self) -> str:
        minutes, seconds = divmod(int(self.seconds), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    def show(self, progress: Progress) -> None:
        """Called about ten times a second."""

    def note(self, text: str) -> None:
        """Write a line that stays."""

    def close(self) -> None:
        """Leave the terminal as it was."""


class Log(Display):
    """Writes lines ever more rarely, down to one a minute."""

    _due = 5.0

    def show(self, progress: Progress) -> None:
        if self.seconds >= self._due:
            self._due = self.seconds + min(self._due, 60)
            parts = self.clock, progress.phase, _amount(progress), _bounds(progress)
            self.note("  ".join(filter(None, parts)))

    def note(self, text: str) -> None:
        click.echo(text, err=True)


class Bar(Display):
    """Redraws one line. A run that ends within `DELAY` seconds never loads the library."""

    DELAY = 0.8
    _bar: Any = None

    def show(self, progress: Progress) -> None:
        if self.seconds < self.DELAY:
            return
        if self._bar is None:
            self._bar = _start_bar()
        self._bar.tasks[0].total = progress.total
        self._bar.update(
            self._bar.task_ids[0],
            description=progress.phase,
            completed=progress.done,
            status="  ".join(filter(None, (_amount(progress), _bounds(progress), self.clock))),
            refresh=True,
        )

    def note(self, text: str) -> None:
        if self._bar is None:
            click.echo(text, err=True)
        else:
            self._bar.console.print(text, markup=False, highlight=False, soft_wrap=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def _start_bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=24),
        progress.TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", status="")
    bar.start()
    bar.console.show_cursor(True)  # A killed process could not bring it back.
    return bar


def display(quiet: bool) -> Display:
    """The display that suits stderr."""
    if quiet:
        return Display()
    return Bar() if sys.stderr.isatty() else Log()
