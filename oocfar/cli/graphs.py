"""The graphs of a command's GRAPH argument. A graph6 file holds several, and each gets a result."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from oocfar.cli import text
from oocfar.cli.running import Task

if TYPE_CHECKING:
    from oocfar.api.session import Session


def for_each(
    task: Task,
    source: Any,
    job: dict[str, Any] | None,
    work: Callable[[Session], object],
    **settings: Any,
) -> None:
    """Say how the source was read, and `work` on each of its graphs."""
    from oocfar.api.session import sessions

    with contextlib.closing(sessions(source, job, progress=task.progress, **settings)) as opened:
        for index, current in enumerate(opened):
            if index == 0:
                for line in text.reading(current.facts):
                    task.note(line)
            work(current)
