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
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
NAMES = [page.relative_to(ROOT).as_posix() for page in PAGES]
each_page = pytest.mark.parametrize("page", PAGES, ids=NAMES)


def prose(page):
    return examples.FENCED.sub("", page.read_text(encoding="utf-8"))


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
        (examples.console, "$ true  # exits with 3\n"),
        (examples.console, "$ echo 'diameter  4'\ndiameter  5\n"),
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


@each_page
def test_the_files_that_a_page_names_exist(page):
    """Such a name is a path from the root, or the end of one."""
    files = [f"/{path.as_posix()}" for path in ROOT.glob("[dot]*/**/*.*")]
    names = re.findall(r"`([\w/]+\.(?:py|toml))(?:::\w+)?`", prose(page))
    missing = [name for name in names if not any(file.endswith(f"/{name}") for file in files)]
    assert [name for name in missing if not (ROOT / name).exists()] == []


@each_page
def test_the_kernels_that_a_proof_names_exist(page):
    for paragraph in re.findall(r"^Code: .*?(?:\n\n|\Z)", prose(page), re.MULTILINE | re.DOTALL):
        paths = re.findall(r"\]\(([^)]+\.py)\)", paragraph)
        code = "".join((page.parent / path).read_text(encoding="utf-8") for path in paths)
        assert [name for name in re.findall(r"`(\w+)`", paragraph) if name not in code] == []


def test_every_page_can_be_reached_from_the_readme():
    reached = [PAGES[0]]
    for page in reached:
        paths = re.findall(r"\]\((?!https?:)([^)#]+\.md)", prose(page))
        reached += {(page.parent / path).resolve() for path in paths} - set(reached)
    assert set(reached) == set(PAGES)


def test_the_whole_interface_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = {*oocfar.__all__, *flags(main), *(f"oocfar {command}" for command in COMMANDS)}
    assert sorted(name for name in names if name not in manual) == []
