"""Run oocfar or its tests from a checkout, in an environment that this script makes.

    python3 tools/env.py demo    any oocfar command, in .venv
    python3 tools/env.py test    the linters, the type check and the tests, in .venv-dev

It needs only Python 3.11 or newer. Words after `test` go to pytest.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def environment(name: str, extras: str = "") -> Path:
    """The interpreter of an environment that matches pyproject.toml."""
    folder = ROOT / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed.txt"
    wanted = f"{ROOT}\n".encode() + (ROOT / "pyproject.toml").read_bytes()
    if not (python.exists() and stamp.exists() and stamp.read_bytes() == wanted):
        print(f"Installing into {folder} ...", file=sys.stderr)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        if subprocess.call([*pip, "--editable", "." + extras], cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed.")
        stamp.write_bytes(wanted)
    return python


def test(arguments: list[str]) -> int:
    """Run every check, so that one fault does not hide the next. Return the worst exit code."""
    python = environment(".venv-dev", "[dev]")
    checks = [
        ["ruff", "check"],
        ["ruff", "format", "--check"],
        ["mypy"],
        ["pytest", "--numprocesses=2", "--dist=worksteal", *arguments],
    ]
    return max(abs(subprocess.call([python, "-m", *check], cwd=ROOT)) for check in checks)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("oocfar needs Python 3.11 or newer.")
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    python = environment(".venv")
    command = [str(python), "-m", "oocfar", *arguments]
    if os.name != "nt":
        os.execv(python, command)  # So that signals reach oocfar itself.
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
