import networkx as nx
import numpy as np
import pytest

from oocfar.distances.bfs import bfs
from oocfar.engines.metric.spaces.paths import Dijkstra, WeightedGraph
from oocfar.engines.verify import SIDES, three_sums
from oocfar.graph import generators
from oocfar.plots.scene import scene_of
from oocfar.plots.subject import Subject
from tests.graphs import to_graph


def in_hops(graph, coordinates=None):
    def row(vertex):
        hops = bfs(graph, vertex)
        return np.where(hops < 0, np.inf, hops)

    return Subject(row, graph, None, coordinates)


@pytest.mark.parametrize(
    "shape",
    [
        nx.petersen_graph(),
        nx.star_graph(400),
        nx.path_graph(400),
        nx.barabasi_albert_graph(900, 2, seed=1),
        nx.disjoint_union(nx.grid_2d_graph(25, 25), nx.path_graph(9)),
    ],
)
def test_the_paths_join_the_corners_in_as_many_steps_as_they_are_apart(shape):
    graph, rng = to_graph(shape), np.random.default_rng(1)
    four = rng.choice(np.flatnonzero(bfs(graph, 0) >= 0), 4, replace=False).tolist()
    scene = scene_of(in_hops(graph), four)
    ab_cd, ac_bd, ad_bc = three_sums(scene.distances)
    assert sorted(scene.corners) == sorted(four) and ac_bd >= ab_cd >= ad_bc
    places = [scene.paths[0][0], *(path[-1] for path in scene.paths[:3])]
    for (i, j), path, distance in zip(SIDES, scene.paths, scene.distances, strict=True):
        assert len(path) - 1 == distance == bfs(graph, scene.corners[i])[scene.corners[j]]
        assert np.array_equal(path[[0, -1]], [places[i], places[j]])
        assert ((scene.view[0] <= path) & (path <= scene.view[1])).all()


def test_a_grid_is_laid_out_as_a_square():
    scene = scene_of(in_hops(generators.grid(30, 30).graph()), [0, 29, 899, 870])
    chords = np.array([np.linalg.norm(path[0] - path[-1]) for path in scene.paths])
    assert chords / chords[0] == pytest.approx([1, 2**0.5, 1, 1, 2**0.5, 1], rel=0.15)


def test_coordinates_are_kept_and_a_tiny_witness_is_shown_close_up():
    coordinates = np.column_stack(np.divmod(np.arange(900.0), 30))
    subject = in_hops(generators.grid(30, 30).graph(), coordinates)
    diagonal = scene_of(subject, [0, 29, 899, 870]).paths[1]
    assert np.abs(diagonal[:, 0] - diagonal[:, 1]).max() == 1
    assert len(scene_of(subject, [310, 311, 340, 341]).points) < 20


def test_edges_of_length_0_do_not_trap_a_path():
    graph = generators.grid(6, 6).graph()
    tails = np.repeat(np.arange(36), np.diff(graph.indptr))
    lengths = 1.0 * ((tails + graph.indices) % 5 == 0)
    search = Dijkstra(WeightedGraph(graph.indptr, graph.indices, lengths))
    numbers = np.column_stack([np.arange(36.0), np.zeros(36)])
    scene = scene_of(
        Subject(lambda v: search(np.array([v])), graph, lengths, numbers), [0, 5, 30, 35]
    )
    for path, distance in zip(scene.paths, scene.distances, strict=True):
        assert ((path[1:, 0] + path[:-1, 0]) % 5 == 0).sum() == distance
