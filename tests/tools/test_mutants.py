import ast

import pytest

from tools.mutants.__main__ import try_mutant
from tools.mutants.table import ROOT, Mutant, all_mutants

MUTANTS = all_mutants()


@pytest.mark.parametrize("mutant", MUTANTS, ids=lambda mutant: mutant.name)
def test_a_substitution_applies_exactly_once_and_its_tests_exist(mutant):
    source = mutant.path(ROOT).read_text("utf-8")
    assert ast.dump(ast.parse(mutant.applied(source))) != ast.dump(ast.parse(source))
    assert mutant.tests and [other.name for other in MUTANTS].count(mutant.name) == 1
    for file, _, test in (test.partition("::") for test in mutant.tests):
        assert f"def {test.partition('[')[0]}" in (ROOT / file).read_text("utf-8")


@pytest.mark.parametrize(
    ("new", "verdict"), [("2 - 1", "killed"), ("1 + 1", "survived"), ("two", "broken")]
)
def test_the_runner_gives_a_verdict_and_restores_the_source(tmp_path, monkeypatch, new, verdict):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    mutant = Mutant("toy", "the cap", "test_toy.py", "0 + 2", new, ["oocfar/test_toy.py"])
    source, path = "def test_cap():\n    assert 0 + 2 == 2\n", mutant.path(tmp_path)
    path.parent.mkdir()
    path.write_text(source)
    assert try_mutant(tmp_path, mutant, 60).verdict == verdict
    assert path.read_text() == source
