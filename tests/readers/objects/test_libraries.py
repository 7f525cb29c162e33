"""Graphs in memory come back in the caller's own labels."""

import io
import subprocess
import sys
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
import scipy.sparse

from oocfar.errors import InputError
from tests.readers.reading import read, simple

EDGES = [(5, 7), (7, 9), (9, -2)]
ARRAY = np.array(EDGES)
NAMES = [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("graph", "edges"),
    [
        (ARRAY, EDGES),
        (ARRAY.T, EDGES),
        (ARRAY.astype(">i2"), EDGES),
        (ARRAY.astype(float), EDGES),
        (np.broadcast_to(ARRAY, (3, 2)), EDGES),
        (ARRAY[:2], EDGES[:2]),
        (np.array([[1, 2**64 - 1]], np.uint64), [(1, 2**64 - 1)]),
        (np.array([[-(2**63), 2**63 - 1]]), [(-(2**63), 2**63 - 1)]),
        (np.array(NAMES), NAMES),
        (np.zeros((0, 2), int), []),
        ([], []),
        (iter(EDGES), EDGES),
        (list(ARRAY), EDGES),
        ([((0, 0), "7"), ("7", 7)], [((0, 0), "7"), ("7", 7)]),
        ({5: [7], 9: {7, -2}}, EDGES),
        (nx.Graph(EDGES).edges, EDGES),
        (nx.Graph(EDGES).edges(data=True), EDGES),
        (nx.MultiDiGraph(NAMES), NAMES),
        (igraph.Graph.TupleList(NAMES), NAMES),
        (pd.DataFrame(EDGES), EDGES),
        (pd.DataFrame({"weight": 1.5, "Target": ["b", "c"], "Source": ["a", "b"]}), NAMES),
        (pd.DataFrame(NAMES, columns=["who", "whom"], dtype="category"), NAMES),
        (io.StringIO("a b\nb c\n"), NAMES),
    ],
)
def test_edges_and_labels(graph, edges):
    found = read(graph)
    assert found.edges == simple(edges)
    assert found.vertices == {label for edge in edges for label in edge}


def test_isolated_vertices_count():
    network = nx.empty_graph(4)
    network.add_edge(0, 2)
    holed = rustworkx.generators.empty_graph(5)
    holed.remove_node(4)
    holed.add_edge(0, 2, None)
    matrix = scipy.sparse.coo_array(([3, 0], ([0, 1], [2, 3])), (4, 4))
    tensors = SimpleNamespace(edge_index=np.array([[0, 2], [2, 0]]), num_nodes=4)
    matrices = [matrix.asformat(form) for form in ("coo", "csr", "dok")]
    for graph in [network, igraph.Graph(4, [(0, 2)]), holed, tensors, *matrices]:
        assert read(graph)[:2] == ({0, 1, 2, 3}, simple([(0, 2)]))


def test_sagemath():
    sage = pytest.importorskip("sage.all__sagemath_graphs")
    found = read(sage.DiGraph({"a": ["b"], "b": ["c"], "d": []}))
    assert (found.vertices, found.edges, found.dropped) == ({*"abcd"}, simple(NAMES), ["direction"])


def test_columns_pick_the_ends():
    rows = [(0, u, v) for u, v in EDGES]
    for graph in rows, np.array(rows), pd.DataFrame(rows, columns=["k", "l", "m"]):
        assert read(graph, columns=(2, 3)).edges == simple(EDGES)
    assert read(pd.DataFrame(rows, columns=["k", "l", "m"]), columns="l,m").edges == simple(EDGES)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.eye(3), "shape .* --format matrix"),
        (np.zeros((5, 3), int), "columns="),
        (np.arange(4), "shape"),
        (np.array([[0.5, 1]]), "0.5 is no vertex"),
        (np.array([[np.nan, 1]]), "nan is no vertex"),
        (np.array([[2**24 + 1, 1]], np.float32), "whole numbers below"),
        (np.ones((2, 2), bool), "not bool"),
        (np.ma.masked_equal(ARRAY, 7), "masked"),
        ([(1, 2), (1, 2, 3)], "edge 1 is"),
        (["ab"], "edge 0 is"),
        ([([1], 2)], "hashable"),
        ([(1, None)], "missing end"),
        ({"source": [1], "target": [2]}, "pass the pairs"),
        ({(1, 2): {"weight": 3}}, "pass the pairs"),
        ({1: 2}, "neighbours"),
        (scipy.sparse.eye_array(2, 3), "square"),
        (pd.DataFrame({"u": [1, None], "v": [2, 3]}), "row 1 .* missing end"),
        (pd.DataFrame({"u": [1, 2], "v": ["2", "x"]}), "both 2 and '2'"),
        (pd.DataFrame(np.eye(3)), "which two"),
        (5, "not a graph"),
    ],
)
def test_is_refused(graph, message):
    with pytest.raises(InputError, match=message):
        read(graph)


def test_no_library_is_imported():
    script = (
        "import sys, oocfar.readers as r; assert 'numpy' not in sys.modules;"
        "list(next(r.read_graphs([(1, 2)])));"
        "assert not {'networkx', 'igraph', 'pandas', 'scipy.sparse', 'sage'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
