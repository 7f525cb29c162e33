import json

import numpy as np
import pytest

import oocfar
from oocfar.graph import generators

EDGES = generators.grid(25, 40, 0.1, 1).edges()


@pytest.fixture
def store(tmp_path):
    return tmp_path / "run.zarr"


def inspected(cli, *arguments):
    return json.loads(cli("inspect", *arguments, "--json").stdout)


def test_shows_the_result_and_which_buckets_were_needed(cli, store):
    result = oocfar.hyperbolicity(EDGES, engine="lazy", store=store)
    data = inspected(cli, store)
    assert (data["state"], data["delta"], data["vertices"]) == ("done", result.delta, 1000)
    assert data["witness"] == [str(label) for label in result.witness]
    floor = data["complete_from"]
    assert data["buckets"] == [
        {"status": "complete", "from": floor, "to": None},
        {"status": "not needed", "from": 1, "to": floor - 1},
    ]
    text = cli("inspect", store).stdout
    assert f"1 to {floor - 1} not needed" in text and text.splitlines()[-1].split()[-1].isdigit()
    missing = cli("inspect", store, "--distance", 2)
    assert missing.stdout == "" and "no run needed it" in missing.stderr


def test_reads_a_store_while_a_run_is_writing(cli, store):
    pairs = oocfar.far_apart_pairs(EDGES, store=store, checkpoint_every=0)
    for _ in range(30):
        next(pairs)
    data = inspected(cli, store)
    assert data["state"] == "running" and data["total"] > 0
    assert data["buckets"][-1]["status"] == "pending"
    pairs.close()
    assert inspected(cli, store)["state"] == "unfinished"


def test_lists_a_bucket_and_a_vertex(cli, store):
    pairs = list(oocfar.far_apart_pairs(EDGES, store=store))
    u, _, distance = pairs[40]
    bucket = "".join(f"{a}\t{b}\t{d}\n" for a, b, d in pairs if d == distance)
    assert cli("inspect", store, "--distance", distance).stdout == bucket
    mates = [[str(a + b - u), d] for a, b, d in pairs if u in (a, b)]
    data = inspected(cli, store, "--vertex", u)
    assert sorted(data["mates"]) == sorted(mates)
    assert data["eccentricity"] == oocfar.eccentricities(EDGES)[u]
    some = inspected(cli, store, "--vertex", u, "--distance", distance)["mates"]
    assert sorted(some) == sorted(mate for mate in mates if mate[1] == distance)
    everyone = cli("inspect", store, "--vertex", u, "--at-least", 0).stdout.splitlines()
    assert len(everyone) == len(np.unique(EDGES))


def test_plots(cli, store, tmp_path):
    pytest.importorskip("matplotlib")
    oocfar.hyperbolicity(EDGES, engine="lazy", store=store)
    assert cli("inspect", store, "--plot", tmp_path / "a.svg").exit_code == 0
    assert "matter for δ" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "must end in" in cli("inspect", store, "--plot", tmp_path / "a.txt").stderr


def test_refuses_what_it_cannot_show(cli, store, tmp_path):
    assert "not an oocfar store" in cli("inspect", tmp_path.parent).stderr
    list(oocfar.far_apart_pairs([(1, 2)], store=store))
    assert cli("inspect", store, "--vertex", 3).exit_code == 2
    assert cli("inspect", store, "--at-least", 3).exit_code == 2
