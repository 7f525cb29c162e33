"""The README and the manual say what the program does."""

import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

import oocfar
from oocfar.cli.main import COMMANDS, main
from tests import examples

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return examples.BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def flags(command):
    context = click.Context(command)
    for name in command.list_commands(context) if isinstance(command, click.Group) else []:
        yield from flags(command.get_command(context, name))
    for parameter in command.params:
        yield from (flag for flag in parameter.opts if flag.startswith("--"))


@each_page
def test_examples_run(page, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tests.examples", page],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("runner", "text"),
    [
        (examples.console, "$ oocfar --version\nsomething else\n"),
        (examples.console, "$ oocfar nonsense\n"),
        (examples.console, "$ false | cat\n"),
        (examples.python, ">>> 1 + 1\n3\n"),
    ],
)
def test_a_wrong_example_fails(runner, text):
    with pytest.raises(AssertionError):
        runner(text, {})


@each_page
def test_links_and_tools_exist(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    for module in re.findall(r"-m (tools\.[\w.]*\w)", page.read_text(encoding="utf-8")):
        path = ROOT / module.replace(".", "/")
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists(), module


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


def test_the_whole_interface_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = {*oocfar.__all__, *flags(main), *(f"oocfar {command}" for command in COMMANDS)}
    assert sorted(name for name in names if name not in manual) == []
