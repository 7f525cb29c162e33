import json

import networkx as nx
import numpy as np
import pytest

import oocfar

RING = [(v, (v + 1) % 12) for v in range(12)]
MAP = "type octile\nheight 3\nwidth 5\nmap\n.....\n.@@@.\n.....\n"


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def test_the_picture_gives_the_sums_and_the_labels(tmp_path):
    edges = [
        (f"${u}\N{CJK UNIFIED IDEOGRAPH-4E00}$", f"${v}\N{CJK UNIFIED IDEOGRAPH-4E00}$")
        for u, v in RING
    ]
    figure = oocfar.plot_witness(edges, oocfar.hyperbolicity(edges), tmp_path / "ring.png")
    assert {"AC + BD = 6 + 6 = 12", "AB + CD = 3 + 3 = 6", "2δ"} <= set(texts(figure))
    assert sum(text.endswith("\\u4e00$") for text in texts(figure)) == 4
    assert (tmp_path / "ring.png").read_bytes().startswith(b"\x89PNG")


def test_coordinates_come_from_the_input_or_the_caller():
    graph, places = nx.Graph(RING), {v: (100 + v, v % 5) for v in range(12)}
    given = [oocfar.plot_witness(RING, [0, 3, 6, 9], coordinates=places)]
    given.append(oocfar.plot_witness(RING[::-1], [0, 3, 6, 9], coordinates=[*places.values()]))
    nx.set_node_attributes(graph, places, "pos")
    for figure in [*given, oocfar.plot_witness(graph, [0, 3, 6, 9])]:
        assert figure.axes[0].lines[-1].get_xydata()[0].tolist() in ([103, 3], [109, 4])


@pytest.mark.parametrize(
    ("metric", "dimensions", "caption"),
    [("poincare", 2, "At the input"), ("cosine", 2, "Laid out"), ("euclidean", 9, "Laid out")],
)
def test_points(metric, dimensions, caption):
    points = np.random.default_rng(1).uniform(-0.6, 0.6, (20, dimensions))
    delta = oocfar.verify(points, [1, 4, 7, 9], metric=metric).delta
    said = texts(oocfar.plot_witness(points, [1, 4, 7, 9], metric=metric))
    assert any(text.startswith(caption) for text in said)
    assert any(text.endswith(f"/ 2 = {delta:.5g}") for text in said)


def test_lengths():
    graph = nx.Graph([(u, v, {"weight": 2.5}) for u, v in RING])
    assert "AC + BD = 15 + 15 = 30" in texts(oocfar.plot_witness(graph, [0, 3, 6, 9], weights=True))


@pytest.mark.parametrize(
    ("quadruple", "options", "cause"),
    [
        ([0, 1, 2], {}, "four vertices"),
        ([0, 1, 2, 2], {}, "four different"),
        ([0, 1, 2, 20], {}, "no path joins 0 and 20"),
        ([0, 1, 2, 3], {"coordinates": {0: (1, 2)}}, "every vertex"),
        ([0, 1, 2, 3], {"coordinates": np.ones((30, 4))}, "two or three"),
        ([0, 1, 2, 3], {"file": "witness.bmp"}, "must end in"),
    ],
)
def test_what_cannot_be_drawn_is_refused(quadruple, options, cause):
    with pytest.raises(oocfar.InputError, match=cause):
        oocfar.plot_witness([*RING, (20, 21)], quadruple, **options)


def test_the_command_draws_files_pipes_and_stores(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "room.map").write_text(MAP)
    cli("hyperbolicity", "room.map", "--store", "run.zarr", "--plot", "map.svg")
    assert "At the input" in (tmp_path / "map.svg").read_text().replace("&apos;", "'")
    for source in "run.zarr", "-":
        result = cli("hyperbolicity", source, "--plot", "again.pdf", "--json", input=MAP)
        assert json.loads(result.stdout)["exact"]
        (tmp_path / "again.pdf").unlink()


def test_the_command_keeps_its_input_and_its_result(cli, tmp_path):
    (tmp_path / "edge.svg").write_text("a b\n")
    result = cli("hyperbolicity", tmp_path / "edge.svg", "--plot", tmp_path / "edge.svg")
    assert result.exit_code == 2 and (tmp_path / "edge.svg").read_text() == "a b\n"
    result = cli("hyperbolicity", "-", "--plot", tmp_path / "none.png", input="a b\n")
    assert result.stdout.startswith("δ = 0") and "there is no witness" in result.stderr
