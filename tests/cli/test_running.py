"""Signals and progress, in real processes."""

import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from oocfar.graph import generators

STUCK = """
import ctypes, click
from oocfar.cli import running
from oocfar.runtime.run import Progress

with running.task(quiet=False) as task:
    task.interim = lambda: task.print({}, "so far", False)
    task.progress(Progress("digging", 1, 4, 1.5, 3.0))
    task.note("begun")
    while True:
        ctypes.CDLL(None).pause()
"""
"""A command that never looks whether it should stop."""


def start(*arguments, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, *arguments], encoding="utf-8", **(pipes | options))


def interrupt(process, after, number):
    """Send a signal once a line of stderr starts with `after`, and return stdout."""
    try:
        assert any(line.startswith(after) for line in process.stderr)
        process.send_signal(number)
        assert process.wait(timeout=30) == 128 + number
        assert "Traceback" not in process.stderr.read()
        return process.stdout.read()
    finally:
        process.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_proven_bounds(tmp_path, number):
    np.savetxt(tmp_path / "grid.txt", generators.grid(40, 40).edges(), fmt="%d")
    words = "hyperbolicity", tmp_path / "grid.txt", "--engine", "brute", "--no-heuristic", "--json"
    with start("-m", "oocfar", *words) as process:
        found = json.loads(interrupt(process, "Read ", number))
    assert found["lower"] <= 39 <= found["upper"] and found["vertices"] == 1600


def test_a_first_run_says_that_it_compiles_and_can_be_interrupted(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    with start("-m", "oocfar", "demo", "--json", env=env) as process:
        found = json.loads(interrupt(process, "Compiling", signal.SIGINT))
    assert (found["lower"], found["exact"]) == (0, False)


def test_a_stuck_command_is_abandoned():
    with start("-c", STUCK) as process:
        assert interrupt(process, "begun", signal.SIGINT) == "so far\n"


def test_a_terminal_gets_a_bar_with_the_bounds():
    ours, theirs = pty.openpty()
    with start("-c", STUCK, stderr=theirs, env={**os.environ, "TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        try:
            while "δ ≤ 3".encode() not in shown:
                shown += os.read(ours, 4096)
        finally:
            process.kill()
            os.close(ours)
    assert all(part.encode() in shown for part in ("digging", "━", "25%", "1.5 ≤ δ"))
