"""Other systems than Linux, as far as they can be mimicked on it."""

import errno
import os
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from oocfar.store import files
from oocfar.store.durable import DurableStore

WITHOUT_POSIX = """
import mmap, os, signal, sys, tempfile
import click, numba, psutil, rich.console, scipy.sparse  # They know their own way on Windows.

for name in ("fcntl", "resource", "pwd", "grp", "termios"):
    sys.modules[name] = None
for name in '''
    pread preadv pwrite posix_fallocate posix_fadvise uname getuid geteuid fork sysconf
    sched_getaffinity fdatasync lockf getpgid killpg O_NONBLOCK
'''.split():
    vars(os).pop(name, None)
for name in [name for name in vars(mmap) if name.startswith(("MADV_", "MAP_", "PROT_"))]:
    delattr(mmap, name)
for name in ("SIGHUP", "SIGKILL", "SIGPIPE", "SIGALRM", "SIGUSR1", "pthread_sigmask", "setitimer"):
    vars(signal).pop(name, None)

import numpy as np
import oocfar
from oocfar.cli.main import main
from oocfar.store.memory import MemoryStore

ring = [(v, (v + 1) % 12) for v in range(12)]
print(oocfar.hyperbolicity(ring).delta, len(list(oocfar.far_apart_pairs(ring))))

spilled = MemoryStore().grow("list", np.int64, (), ram=0)
spilled.append(np.arange(5))
print(spilled.read(1, 3), spilled.mapped(3))
spilled.release()

try:
    oocfar.hyperbolicity(ring, store="ring.zarr")
except oocfar.StoreError as error:
    print("POSIX" in str(error), os.path.exists("ring.zarr"))

with open("ring.txt", "w") as file:
    file.writelines(f"{u} {v}\\n" for u, v in ring)
main(["pairs", "ring.txt", "--count", "--json"])
"""


def test_a_run_in_ram_needs_no_posix_call(tmp_path):
    command = [sys.executable, "-c", WITHOUT_POSIX]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    expected = ["3.0 6", "[1 2] [3 4]", "True False", '{"total": 6, "by_distance": {"6": 6}}']
    assert done.stdout.splitlines() == expected, done.stderr
    assert done.returncode == 0


@pytest.mark.parametrize("supported", [True, False])
def test_macos_is_asked_to_empty_the_cache_of_the_drive(tmp_path, monkeypatch, supported):
    calls = []

    def fcntl(descriptor, command):
        calls.append(command)
        if not supported:
            raise OSError(errno.ENOTSUP, "not on this file system")

    monkeypatch.setattr(files, "fcntl", SimpleNamespace(F_FULLFSYNC=51, fcntl=fcntl))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    with closing(DurableStore(tmp_path / "run.zarr")) as store:
        store.commit()
    assert set(calls) == ({51} if supported else {51, "fsync"})
