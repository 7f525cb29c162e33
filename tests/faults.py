"""Failures and kills at the system calls that change a store, and damage to its files."""

import contextlib
import errno
import os
import signal
from unittest import mock

CALLS = ("pwrite", "fsync", "replace", "posix_fallocate", "ftruncate", "unlink", "mkdir", "rmdir")
_PWRITE = os.pwrite


@contextlib.contextmanager
def intercepted(before):
    """Call `before(name, arguments)` ahead of each such call, and skip the slow fsync itself.

    The page cache outlives a process, so no test can tell a skipped fsync from a real one.
    """

    def wrap(name, real):
        def call(*arguments, **options):
            before(name, arguments)
            return None if name == "fsync" else real(*arguments, **options)

        return call

    calls = {name: wrap(name, getattr(os, name)) for name in CALLS if hasattr(os, name)}
    with mock.patch.multiple(os, **calls):
        yield


class Fault:
    """Strikes at number `at` of these calls, from 0. A write that is struck gets half way."""

    def __init__(self, at=None, strike=None, calls=CALLS):
        self.at, self._strike, self._calls, self.count = at, strike or full_disk, calls, 0

    def __call__(self, name, arguments):
        self.count += name in self._calls
        if name in self._calls and self.count - 1 == self.at:
            if name == "pwrite":
                descriptor, content, offset = arguments
                _PWRITE(descriptor, content[: len(content) // 2], offset)
            self._strike()


def full_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def forked(work):
    """Run `work` in a copy of this warm process, and return its exit code: -9 after SIGKILL."""
    pid = os.fork()
    if pid == 0:
        code = 1
        try:
            work()
            code = 0
        finally:
            os._exit(code)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def flip(path, place):
    """Alter one bit of a file."""
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)


def contents(path):
    """Every file at or below `path`, with its bytes and its time."""
    files = [path] if path.is_file() else [file for file in path.rglob("*") if file.is_file()]
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}
