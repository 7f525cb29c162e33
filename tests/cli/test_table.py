import json
from pathlib import Path

import networkx as nx
import pytest

TOY = Path(__file__).parents[1] / "readers" / "samples" / "TOY.zip"


def graph6(*sizes):
    return [nx.to_graph6_bytes(nx.cycle_graph(n), header=False) for n in sizes]


def objects(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_a_collection_gives_a_table_and_a_summary(cli):
    result = cli("hyperbolicity", TOY)
    table, summary, bars = result.stdout.split("\n\n")
    rows = [line.split()[:5] for line in table.splitlines()]
    assert rows[:2] == [
        ["graph", "δ", "vertices", "edges", "diameter"],
        ["1", "3", "12", "12", "6"],
    ]
    assert [row[1] for row in rows[2:]] == ["0", "0.5", "2"]
    assert summary.split() == "graphs 4 mean δ 1.375 standard deviation 1.377".split()  # noqa: SIM905
    assert [line.split()[1] for line in bars.splitlines()] == ["0", "0.5", "2", "3"]
    assert result.exit_code == 0


def test_several_files_go_on_past_a_bad_one(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("square").write_text("a b\nb c\nc d\nd a\n")
    Path("bad").write_text("1 2\n2 3\n4\n")
    Path("rings.g6").write_bytes(b"".join(graph6(8, 12)))
    files = "bad", "square", "missing", "rings.g6"
    result = cli("hyperbolicity", *files, "--json")
    assert [(line["name"], line["delta"], "error" in line) for line in objects(result)] == [
        ("bad", None, True),
        ("square", 1, False),
        ("missing", None, True),
        ("rings.g6:1", 2, False),
        ("rings.g6:2", 3, False),
    ]
    assert result.exit_code == 2 and "2 of 5 graphs cannot be used" in result.stderr
    assert "error: bad:3: " in cli("hyperbolicity", *files).stdout


@pytest.mark.parametrize("place", [0, 1, 5])
def test_a_bad_line_of_graph6_loses_no_other(cli, place):
    lines, deltas = graph6(4, 8, 12, 16, 20), [1, 2, 3, 4, 5]
    lines.insert(place, b"G?\n")
    deltas.insert(place, None)
    result = cli("hyperbolicity", "-", "--json", input=b"".join(lines))
    assert (result.exit_code, [line["delta"] for line in objects(result)]) == (2, deltas)


def test_the_time_limit_keeps_the_rows_so_far(cli):
    lines = b"".join([nx.to_graph6_bytes(nx.wheel_graph(700), header=False), *graph6(8)])
    result = cli("hyperbolicity", "-", "--time-limit", 0, "--format", "graph6", input=lines)
    assert result.exit_code == 3 and "1 before the stop" in result.stdout
    assert " to " in result.stdout.splitlines()[1]


@pytest.mark.parametrize("option", ["--store=run.zarr", "--plot=witness.png"])
def test_a_store_and_a_plot_take_one_graph(cli, option, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "takes one graph" in cli("hyperbolicity", TOY, TOY, option).stderr
    assert "holds several graphs" in cli("hyperbolicity", TOY, option).stderr
