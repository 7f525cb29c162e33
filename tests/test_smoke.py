"""One use of each dependency. `tools/env.py test` also runs this on their lowest versions."""

import json

import numpy as np
import pytest
import scipy.sparse

import oocfar
from oocfar.graph import generators

GRID = generators.grid(20, 30, 0.0).edges()


@pytest.fixture
def grid(tmp_path):
    np.savetxt(path := tmp_path / "grid.txt", GRID, "%d")
    return path


def test_both_kinds_of_graph():
    assert oocfar.hyperbolicity(GRID).delta == 19
    u, v = generators.preferential(150, 2).edges().T
    network = scipy.sparse.coo_array((np.ones(len(u)), (u, v)), shape=(150, 150))
    found = oocfar.hyperbolicity(network, engine="sweep", heuristic=False)
    assert found.exact and found.delta == oocfar.hyperbolicity(network, engine="brute").delta


def test_stores_are_written_exported_and_found_sound(cli, grid, tmp_path):
    folder, file = tmp_path / "run.zarr", tmp_path / "run.h5"
    counted = cli("pairs", grid, "--count", "--json", "--store", folder)
    assert json.loads(counted.stdout)["by_distance"] == {"48": 2}
    assert cli("export", folder, file).exit_code == 0
    for store in (folder, file):
        checked = cli("check", store)
        assert checked.exit_code == 0, checked.stderr
    pytest.importorskip("matplotlib")
    assert cli("inspect", file, "--plot", picture := tmp_path / "pairs.png").exit_code == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_parquet_and_excel(tmp_path):
    parquet, openpyxl = pytest.importorskip("pyarrow.parquet"), pytest.importorskip("openpyxl")
    table = pytest.importorskip("pyarrow").table({"source": GRID[:, 0], "target": GRID[:, 1]})
    parquet.write_table(table, tmp_path / "grid.parquet")
    book = openpyxl.Workbook()
    for row in [table.column_names, *GRID.tolist()]:
        book.active.append(row)
    book.save(tmp_path / "grid.xlsx")
    for name in ("grid.parquet", "grid.xlsx"):
        assert oocfar.hyperbolicity(tmp_path / name).delta == 19


def test_the_terminal(cli, grid, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "hyperbolicity" in cli("--help").stdout
    assert "19" in cli("hyperbolicity", grid).stdout


def test_a_cluster():
    distributed = pytest.importorskip("distributed")
    edges = generators.grid(70, 70, 0.3).edges()
    where = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(processes=False, n_workers=2, **where) as cluster,
        distributed.Client(cluster) as client,
    ):
        found = oocfar.hyperbolicity(edges, client=client, heuristic=False)
        assert cluster.scheduler.n_tasks > 0
    assert found.delta == oocfar.hyperbolicity(edges).delta
