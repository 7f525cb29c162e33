"""Run the examples of one Markdown page, top to bottom, in the current folder.

    python -m tests.examples docs/tutorial.md

- `console`: a line after "$ " is a command. It must exit with 0, or as "# exits with N" says.
  The lines below it, if any, are its stdout, in which "..." matches anything. So do the values
  that differ from run to run: the time, the engine, the witness and the size of a store.
- `python`: a doctest if it has ">>>", else a script. A page has one namespace.
- `sh`: what no test can run, such as an installation. Its syntax is checked.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from click.testing import CliRunner

from oocfar.cli.main import main

FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
OWN_PROCESS = re.compile(r"[|<>&;$*`~\\]|--memory")
VARYING = re.compile(
    r'^((?:time|engine|witness|size)  ).*|("(?:seconds|engine|witness)": )(?:\[.*?\]|[^,}]*)',
    re.MULTILINE,
)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def execute(command):
    """The exit code, stdout and stderr. Plain oocfar commands save the start of a process."""
    if command.startswith("oocfar ") and not OWN_PROCESS.search(command):
        words = shlex.split(command, comments=True)[1:]
        result = CliRunner().invoke(main, words, catch_exceptions=False, prog_name="oocfar")
        return result.exit_code, result.stdout, result.stderr
    with tempfile.TemporaryDirectory() as programs:
        for name, words in ("python", ""), ("oocfar", "-m oocfar"):
            script = Path(programs, name)
            script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {words} "$@"\n')
            script.chmod(0o755)
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", f"{command}\nexit"],
            env={**os.environ, "PATH": programs + os.pathsep + os.environ["PATH"]},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )
    return done.returncode, done.stdout, done.stderr


def console(text, namespace):
    assert text.startswith("$ "), "a console example starts with a command"
    for command, wanted in COMMAND.findall(text):
        code, stdout, stderr = execute(command)
        allowed = re.findall(r"\d+", command.partition("# exits with")[2]) or ["0"]
        assert str(code) in allowed, f"{command}: exit {code}\n{stderr}"
        wanted = VARYING.sub(r"\1\2...", wanted)
        matches = not wanted.strip() or doctest.OutputChecker().check_output(wanted, stdout, FLAGS)
        assert matches, f"{command} printed:\n{stdout}\nThe page says:\n{wanted}"


def python(text, namespace):
    if ">>>" not in text:
        exec(text, namespace)
        return
    test = doctest.DocTestParser().get_doctest(text, namespace, "example", None, 0)
    results = doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False)
    assert not results.failed, "a Python example prints something else"
    namespace.update(test.globs)


def sh(text, namespace):
    subprocess.run(["bash", "-n"], input=text, text=True, check=True)


def run_page(page):
    namespace = {"__name__": "__main__"}
    for _, language, text in FENCED.findall(page.read_text(encoding="utf-8")):
        if runner := {"console": console, "python": python, "sh": sh}.get(language):
            runner(textwrap.dedent(text), namespace)
        else:
            assert language in ("text", "json", "toml"), f"no test runs {language!r}"


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
