import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest

import oocfar
from oocfar.graph import generators


@pytest.fixture
def grid(tmp_path):
    np.savetxt(tmp_path / "grid.txt", generators.grid(25, 40, 0.1, 1).edges(), "%d")
    return tmp_path / "grid.txt"


def lines(pairs):
    return "".join(f"{u}\t{v}\t{d}\n" for u, v, d in pairs)


def test_lists_counts_and_limits(cli, grid, tmp_path):
    pairs = list(oocfar.far_apart_pairs(grid))
    assert cli("pairs", grid).stdout == lines(pairs)
    assert cli("pairs", grid, "--limit", 7).stdout == lines(pairs[:7])
    assert cli("pairs", grid, "--limit", 0).stdout == ""
    longer = [pair for pair in pairs if pair[2] >= 50]
    distances = [str(pair[2]) for pair in longer]
    counts = {"total": len(longer), "by_distance": {d: distances.count(d) for d in distances}}
    for extra in (["--count"], ["--count", "--store", tmp_path / "s"], ["-o", tmp_path / "out"]):
        assert (
            json.loads(cli("pairs", grid, "--min-distance", 50, "--json", *extra).stdout) == counts
        )
    assert (tmp_path / "out").read_text() == lines(longer)
    listed = json.loads(cli("pairs", grid, "--min-distance", 50, "--json").stdout)
    assert listed == {"pairs": [[str(u), str(v), d] for u, v, d in longer], **counts}


def test_awkward_labels_survive(cli, tmp_path):
    names = ["a\tb", 'say "é"', "c\\d", "x y"]
    with open(tmp_path / "ring.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [("source", "target"), *zip(names, np.roll(names, -1), strict=True)]
        )
    text = cli("pairs", tmp_path / "ring.csv").stdout
    expected = [[names[0], names[2], 2], [names[1], names[3], 2]]
    assert [[u, v, int(d)] for u, v, d in csv.reader(io.StringIO(text), "excel-tab")] == expected
    assert json.loads(cli("pairs", tmp_path / "ring.csv", "--json").stdout)["pairs"] == expected


def test_a_stopped_count_says_so_and_resumes(cli, grid, tmp_path):
    store = ["--store", tmp_path / "run.zarr"]
    stopped = cli("pairs", grid, "--count", "--json", "--time-limit", 0, *store)
    assert stopped.exit_code == 3 and json.loads(stopped.stdout)["finished"] is False
    assert cli("pairs", grid, *store).stdout == cli("pairs", grid).stdout


def test_ends_quietly_when_the_reader_goes_away(tmp_path):
    np.savetxt(tmp_path / "hubs.txt", generators.preferential(1500, 2, 1).edges(), "%d")
    command = [sys.executable, "-m", "oocfar", "pairs", tmp_path / "hubs.txt", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline().count(b"\t") == 2
        child.stdout.close()
        assert child.stderr.read() == b"" and child.wait() == 0


HOSTILE = "source,target\n=1+1,b\u202e\nb\u202e,c\x9b31m\nc\x9b31m,-4\n-4,=1+1\n"


def test_csv_keeps_a_formula_as_text_and_tsv_is_unchanged(cli):
    text = cli("pairs", "-", "--output-format", "csv", input=HOSTILE).stdout
    assert text == 'source,target,distance\n"\'=1+1","c\x9b31m",2\n"b\u202e",-4,2\n'
    assert cli("pairs", "-", input=HOSTILE).stdout == "=1+1\tc\x9b31m\t2\nb\u202e\t-4\t2\n"


def test_no_label_steers_a_terminal(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True, raising=False)
    monkeypatch.setattr("click.testing.BytesIOCopy.isatty", lambda _: True, raising=False)
    graph, store = tmp_path / "g.csv", tmp_path / "run.zarr"
    graph.write_text(HOSTILE, encoding="utf-8")
    for words in [
        ["pairs", graph, "--store", store],
        ["pairs", graph, "--json"],
        ["hyperbolicity", graph, "--store", store],
        ["verify", graph, "b\u202e", "c\x9b31m", "=1+1", "-4"],
        ["inspect", store],
        ["inspect", store, "--distance", 2],
        ["inspect", store, "--vertex", "-4"],
        ["info", tmp_path / "b\u202e.txt"],
    ]:
        shown = cli(*words).output
        assert "b\\u202e" in shown and not {"\u202e", "\x9b"} & set(shown), words
