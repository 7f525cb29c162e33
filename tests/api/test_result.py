"""What all public functions and their results have in common."""

import dataclasses
import doctest
import inspect
import json
import pickle
from pathlib import Path

import pytest

import oocfar

FUNCTIONS = [name for name in oocfar.__all__ if inspect.isfunction(getattr(oocfar, name))]
CALLS = {
    "hyperbolicity g.txt": lambda: oocfar.hyperbolicity("g.txt"),
    "hyperbolicity g.txt --largest-block": lambda: oocfar.hyperbolicity(
        "g.txt", largest_block=True
    ),
    "info g.txt": lambda: oocfar.info("g.txt"),
    "verify g.txt 1 2 3 4": lambda: oocfar.verify("g.txt", [1, 2, 3, 4]),
    "distribution g.txt": lambda: oocfar.distribution("g.txt"),
    "import g.txt s.zarr": lambda: oocfar.import_graph("g.txt", "s.zarr"),
    "export s.zarr s.h5": lambda: oocfar.export("s.zarr", Path("s.h5")),
    "check s.zarr": lambda: oocfar.check("s.zarr"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("1 2\n2 3\n3 4\n4 1\n4 5\n")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_in_each_docstring_holds(name):
    text = inspect.getdoc(getattr(oocfar, name))
    example = doctest.DocTestParser().get_doctest(text, {"oocfar": oocfar}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("command", CALLS)
def test_a_command_prints_the_frozen_result_of_its_function(cli, command):
    oocfar.import_graph("g.txt", "s.zarr")
    result, timeless = CALLS[command](), {"seconds": 0}
    printed = json.loads(cli(*command.split(), "--json").stdout)
    assert printed | timeless == result.to_dict() | timeless
    assert type(result) is getattr(oocfar, type(result).__name__)
    assert pickle.loads(pickle.dumps(result)) == result
    first = next(iter(result.to_dict()))
    assert f"({first}=" in repr(result) and f">{first}</th>" in result._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, first, 0)


def test_a_store_shows_what_it_holds(cli):
    oocfar.hyperbolicity("g.txt", store="s.zarr")
    with oocfar.open_store("s.zarr") as view:
        assert view.to_dict() == json.loads(cli("inspect", "s.zarr", "--json").stdout)
        assert "state='done', vertices=5, edges=5, delta=1.0" in repr(view)
        assert ">delta</th>" in view._repr_html_()
    assert repr(view) == "StoreView('s.zarr', closed=True)"


def test_a_label_cannot_put_markup_into_a_notebook():
    table = oocfar.hyperbolicity([("<b>", 2), (2, 3), (3, 4), (4, "<b>")])._repr_html_()
    assert "<b>" not in table and "&lt;b&gt;" in table


def test_the_size_of_the_largest_block_is_given_and_kept(cli):
    oocfar.hyperbolicity("g.txt", largest_block=True, store="s.zarr")
    for result in oocfar.resume("s.zarr"), oocfar.distribution("g.txt", largest_block=True):
        assert (result.vertices, result.block_vertices, result.block_edges) == (5, 4, 4)
    for command in "hyperbolicity", "distribution":
        assert "4 vertices, 4 edges" in cli(command, "g.txt", "--largest-block").stdout
