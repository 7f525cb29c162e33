"""Small files in the forms that people really use. `samples/expected.tsv` says what each holds."""

import csv
from pathlib import Path

import numpy as np
import pytest

import oocfar
from oocfar.errors import InputError
from oocfar.graph.build import from_edges
from oocfar.readers import read_graphs, read_weighted
from tests.readers.reading import drain, read

SAMPLES = Path(__file__).parent / "samples"
with open(SAMPLES / "expected.tsv", newline="") as file:
    ROWS = {row["file"]: row for row in csv.DictReader(file, delimiter="\t")}

NEEDS_A_FLAG = {"kg_ints_hrt.txt": "1,3", "pandas_01.csv": "0,1"}
REFUSALS = {
    "dist_wrapped.txt": "wrapped over several lines.* --metric precomputed",
    "planetoid_toy": r"Planetoid .* never loads.* pickle\.load\(open\('.*ind\.toy\.graph'",
    "tree.nwk": r"Newick .* Bio\.Phylo\.to_networkx",
    "toy.obo": r"OBO .* obonet\.read_obo",
    "node_table.csv": "table of vertices",
    "no_target.csv": "which two of the columns",
}
GRAPHS = [
    name
    for name, row in ROWS.items()
    if row["kind"] not in ("points", "distances") and name not in REFUSALS
]


def of_kind(kind):
    return [name for name, row in ROWS.items() if row["kind"] == kind]


@pytest.mark.parametrize("name", GRAPHS)
def test_sizes_and_delta(name):
    row = ROWS[name]
    graphs = [drain(s) for s in read_graphs(SAMPLES / name, columns=NEEDS_A_FLAG.get(name))]
    assert ",".join(str(len(graph.vertices)) for graph in graphs) == row["vertices"]
    assert ",".join(str(len(graph.edges)) for graph in graphs) == row["edges"]
    assert any(graph.doubts for graph in graphs) == (name == "mtx_array_nan.mtx")
    if row["delta"] and row["kind"] != "weighted":
        deltas = [oocfar.hyperbolicity([tuple(edge) for edge in g.edges]).delta for g in graphs]
        assert deltas == [float(delta) for delta in row["delta"].split(",")]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *REFUSALS.items(),
        *((name, "--metric euclidean") for name in of_kind("points")),
        *((name, "--metric precomputed") for name in of_kind("distances")),
        ("kg_ints_hrt.txt", "--columns 1,3"),
    ],
)
def test_the_refusal_says_what_to_do(name, message):
    with pytest.raises(InputError, match=message):
        read(SAMPLES / name)


def test_the_header_of_pandas_is_doubted():
    (doubt,) = read(SAMPLES / "pandas_01.csv").doubts
    assert "--columns 0,1" in doubt


@pytest.mark.parametrize("name", ["gnnbench.npz", "edges_and_features.npz"])
def test_a_loaded_archive_is_read_as_its_file_is(name):
    with np.load(SAMPLES / name) as archive:
        assert read(archive)[:2] == read(dict(archive))[:2] == read(SAMPLES / name)[:2]


@pytest.mark.parametrize("name", ["dist_long.csv", "dist.mtx", "dist_square.npy"])
def test_distances_are_a_graph_on_request(name):
    graph = read_weighted(SAMPLES / name)
    assert (len(graph.labels), graph.lengths.min(), graph.lengths.max()) == (12, 1, 6)


def test_sizes_of_real_hard_graphs(real_graphs):
    folder = real_graphs.parent / "hard"
    if not folder.is_dir():
        pytest.skip("there is no folder of hard graphs beside the real ones")
    for name, sizes in ("WN18RR-train.txt.gz", (40559, 71832)), ("igea.ply.gz", (134345, 403029)):
        (stream,) = read_graphs(folder / name)
        edges = np.concatenate(list(stream))
        graph = from_edges(stream.vertices, edges)
        assert ((graph.n, graph.m), stream.doubts) == (sizes, [])
