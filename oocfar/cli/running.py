"""Runs a command's work with progress, signals and exit codes.

Python handles a signal only between the main thread's bytecodes, so never inside a kernel or the
compiler. A second thread therefore learns of signals through `signal.set_wakeup_fd`. It asks the
run to stop, and if that takes too long it prints what is proven and ends the process itself.
"""

from __future__ import annotations

import contextlib
import json
import logging
import os
import signal
import socket
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from oocfar.cli.progress import Display, display
from oocfar.runtime import stopping

if TYPE_CHECKING:
    from oocfar.runtime.run import Progress

SIGNALS = (signal.SIGINT, signal.SIGTERM)
TIME_LIMIT_EXIT = 3
GRACE = 1.0
"""Seconds that a run has to stop by itself after a signal."""
TICK = 0.1


class Task:
    """What a command holds while it works. Any thread may use it."""

    def __init__(self, shown: Display) -> None:
        self.interim: Callable[[], object] = lambda: None
        """Prints the result so far, if the run is stopped before `print` is called."""
        self.began = time.perf_counter()
        """When the work on the next result began."""
        self.signal: int | None = None
        self.compiling = 0
        """How many compilations are under way. They nest."""
        self._display = shown
        self._latest: Progress | None = None
        self._lock = threading.RLock()
        self._gap = ""

    def progress(self, progress: Progress) -> None:
        """Pass this as `progress=`. It only records: the watching thread draws."""
        self._latest = progress

    def note(self, text: str) -> None:
        """Write one line to stderr, unless `--quiet` was given."""
        with self._lock, contextlib.suppress(OSError):
            self._display.note(text)

    def hide(self) -> None:
        """Take the bar away until there is new progress. Call it before writing to stdout."""
        with self._lock:
            self._latest = None
            self._display.close()

    def print(self, data: dict[str, Any], text: str, as_json: bool) -> None:
        """Write a result to stdout: `data` on one line under `--json`, else `text`."""
        with self._lock:
            self.hide()
            self.interim, self.began = lambda: None, time.perf_counter()
            click.echo(json.dumps(data) if as_json else self._gap + text)
            self._gap = "\n"

    def watch(self, wakeup: socket.socket) -> None:
        """Draw progress and act on signals, until the other end of `wakeup` is closed."""
        wakeup.settimeout(TICK)
        deadline = float("inf")
        while True:
            with contextlib.suppress(TimeoutError):
                received = wakeup.recv(1)
                if not received:
                    return
                if received[0] in SIGNALS and self.signal is None:
                    self.signal, deadline = received[0], time.monotonic() + GRACE
                    stopping.REQUESTED.set()
            if time.monotonic() >= deadline:
                self._abandon()
            with self._lock, contextlib.suppress(OSError):
                if (latest := self._latest) and self.compiling:
                    self._display.show(replace(latest, phase="compiling", done=0, total=None))
                elif latest:
                    self._display.show(latest)

    def _abandon(self) -> None:
        """End the process. A store keeps its last checkpoint, as it does after a kill."""
        try:
            if self._lock.acquire(timeout=GRACE / 2):  # Else stdout is a pipe that nobody reads.
                self.hide()
                self.interim()
                self.note("Interrupted.")
            stopping.SAVING.acquire()
        finally:
            os._exit(128 + (self.signal or 0))


@contextlib.contextmanager
def _watching(task: Task) -> Iterator[None]:
    ours, theirs = socket.socketpair()
    ours.setblocking(False)
    watcher = threading.Thread(target=task.watch, args=[theirs], name="oocfar-watch", daemon=True)
    watcher.start()
    wakeup = signal.set_wakeup_fd(ours.fileno(), warn_on_full_buffer=False)
    handlers = {number: signal.signal(number, lambda *_: None) for number in SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(wakeup)
        ours.close()
        watcher.join()
        theirs.close()
        stopping.REQUESTED.clear()
        task.hide()


def _announcing_compilation(task: Task) -> contextlib.AbstractContextManager[Any]:
    from numba.core import event

    class Announcer(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            task.compiling += 1
            if not self.announced:
                self.announced = True
                task.note("Compiling kernels for this machine. Later runs start at once.")

        def on_end(self, _: Any) -> None:
            task.compiling -= 1

    return event.install_listener("numba:compile", Announcer())


@contextlib.contextmanager
def _plain_stderr(task: Task) -> Iterator[None]:
    """Show a warning as one line. Hide the tracebacks that Dask logs for a fault that we name."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: task.note(f"Warning: {message}")
        logging.disable(logging.ERROR)
        try:
            yield
        finally:
            logging.disable(logging.NOTSET)


@contextlib.contextmanager
def task(quiet: bool) -> Iterator[Task]:
    """Do a command's work inside this block, its heavy imports included.

    If `Stopped` leaves the block, the exit code is 130 or 143 after a signal, else 3.
    """
    current = Task(display(quiet))
    with _watching(current), _plain_stderr(current):
        from oocfar.runtime.run import Stopped

        with contextlib.suppress(Stopped), _announcing_compilation(current):
            yield current
            return
        current.interim()
    current.note("Interrupted." if current.signal else "Stopped at the time limit.")
    raise click.exceptions.Exit(128 + current.signal if current.signal else TIME_LIMIT_EXIT)
