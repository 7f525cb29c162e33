import sys

import networkx as nx
import numpy as np
import pytest

from oocfar.errors import InputError
from oocfar.graph import generators

RECORDED = {
    "sparse_random": (1995, 2013433),
    "dense_random": (9887, 9903382),
    "regular": (1500, 1498500),
    "power_law": (4547, 2219015),
    "rmat": (10363, 5987682),
    "rewired_ring": (3000, 3002760),
    "communities": (4858, 4872619),
    "ratings": (5829, 3402756),
    "hyperbolic_disk": (2400, 2351246),
    "ringed_tree": (2043, 1832952),
    "three_tree": (2994, 2007434),
    "taxonomy": (1099, 778494),
    "delaunay": (2981, 2978908),
    "geometric_3d": (4799, 4807413),
    "neighbours_8d": (7351, 7352380),
    "sphere": (4627, 4624751),
    "odd_torus": (1922, 1845120),
    "cube": (1885, 1874865),
    "strip": (1803, 1787689),
    "chorded_ring": (1303, 1297700),
    "dense_core": (56823, 38937565),
}
"""The number of edges and the sum of their ends, for 1,000 vertices and seed 1."""


def drawn(name, n):
    return nx.Graph(generators.shape(name, n, 1).edges().tolist())


@pytest.mark.parametrize("name", generators.SHAPES)
def test_a_shape_is_simple_at_any_size_and_follows_its_seed(name, monkeypatch):
    monkeypatch.setattr(generators.shapes, "BATCH_EDGES", 50)
    for n in 32, 33, 301:
        generated = generators.shape(name, n, 2)
        edges = generated.edges()
        assert edges.dtype == np.int32 and edges.min() >= 0 and edges.max() < generated.n
        assert (edges[:, 0] < edges[:, 1]).all() and n / 2 < generated.n < 2.2 * n
        assert np.array_equal(edges, np.unique(edges, axis=0)) and len(edges) == generated.m
    assert np.array_equal(edges, generators.shape(name, n, 2).edges())
    fixed = name in ("ringed_tree", "odd_torus")
    assert np.array_equal(edges, generators.shape(name, n, 3).edges()) == fixed


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "2.2.0", reason="older draws may differ")
@pytest.mark.parametrize("name", generators.SHAPES)
def test_a_seed_still_gives_the_graph_whose_answers_are_recorded(name):
    edges = generators.shape(name, 1000, 1).edges()
    assert (len(edges), edges.sum()) == RECORDED[name]


def test_shapes_have_the_structure_that_their_names_promise():
    assert nx.is_chordal(drawn("three_tree", 100))
    assert nx.is_bipartite(drawn("ratings", 300))
    assert nx.is_planar(drawn("delaunay", 100)) and nx.is_planar(drawn("ringed_tree", 100))
    assert nx.is_isomorphic(drawn("odd_torus", 40), nx.grid_2d_graph(7, 7, periodic=True))
    assert max(degree for _, degree in drawn("regular", 101).degree) == 3


def test_the_hyperbolic_disk_joins_exactly_the_close_points():
    n, rng = 400, np.random.default_rng(5)
    disk = 2 * np.log(n) - 0.6
    r = np.arccosh(1 + rng.random(n) * (np.cosh(0.8 * disk) - 1)) / 0.8
    angles = np.sort(2 * np.pi * rng.random(n))
    cosh = np.outer(np.cosh(r), np.cosh(r))
    cosh -= np.outer(np.sinh(r), np.sinh(r)) * np.cos(angles[:, None] - angles)
    close = np.argwhere(np.triu(cosh < np.cosh(disk), 1))
    assert np.array_equal(generators.shape("hyperbolic_disk", n, 5).edges(), close)


@pytest.mark.parametrize(
    ("name", "n", "cause"),
    [
        ("donut", 100, "choose from sparse_random"),
        ("cube", 31, "between 32"),
        ("sphere", 99, "SciPy"),
    ],
)
def test_a_shape_that_cannot_be_made_is_refused(name, n, cause, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.spatial", None)
    with pytest.raises(InputError, match=cause):
        generators.shape(name, n)
