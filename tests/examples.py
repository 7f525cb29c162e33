"""Run the examples of one Markdown page, top to bottom, in the current folder.

    python -m tests.examples docs/usage.md

- `console`: a line after "$ " is a command. It must exit with 0, or as "# exits with N" says.
  The lines below it, if any, are its stdout, in which "..." matches anything.
- `python`: a doctest if it has ">>>", else a script. A page has one namespace.
- `sh`: what no test can run, such as an installation. Its syntax is checked.
"""

import doctest
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

from click.testing import CliRunner

from oocfar.cli.main import main

BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
OWN_PROCESS = re.compile(r"[|<>&;$*`~\\]|--memory")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def execute(command):
    """The exit code, stdout and stderr. Plain oocfar commands save the start of a process."""
    if command.startswith("oocfar ") and not OWN_PROCESS.search(command):
        words = shlex.split(command, comments=True)[1:]
        result = CliRunner().invoke(main, words, catch_exceptions=False, prog_name="oocfar")
        return result.exit_code, result.stdout, result.stderr
    python = shlex.quote(sys.executable)
    names = f'python() {{ {python} "$@"; }}; oocfar() {{ python -m oocfar "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", names + command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    return done.returncode, done.stdout, done.stderr


def console(text, namespace):
    assert text.startswith("$ "), "a console block starts with a command"
    for command, wanted in COMMAND.findall(text):
        code, stdout, stderr = execute(command)
        declared = re.search(r"# exits with (\d+)", command)
        assert code == int(declared[1] if declared else 0), f"{command}: exit {code}\n{stderr}"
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
    for _, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if runner := {"console": console, "python": python, "sh": sh}.get(language):
            runner(textwrap.dedent(text), namespace)
        else:
            assert language in ("text", "json"), f"no test runs a block marked {language!r}"


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
