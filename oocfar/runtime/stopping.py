"""What a signal handler shares with the run that it stops. Signals concern the whole process."""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

REQUESTED = threading.Event()
"""Once set, a run commits and stops at its next step."""

SAVING = threading.Lock()
"""Held during a commit, so that a process that is about to end lets the commit finish."""

_PARTIAL_FILES: set[Path] = set()


@contextlib.contextmanager
def partial_file(path: Path) -> Iterator[None]:
    """Have `delete_partial_files` cover `path` while it is being written."""
    _PARTIAL_FILES.add(path)
    try:
        yield
    finally:
        _PARTIAL_FILES.discard(path)


def delete_partial_files() -> None:
    """For a process that ends itself without running its `finally` clauses."""
    for path in list(_PARTIAL_FILES):
        with contextlib.suppress(OSError):
            path.unlink()
