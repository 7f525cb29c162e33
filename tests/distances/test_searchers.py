import networkx as nx
import numpy as np
import pytest

from oocfar.distances.lanes import Lanes, WideLanes
from oocfar.distances.planes import Planes
from oocfar.distances.searchers import padded
from tests.graphs import distance_matrix, far_matrix, random_graphs, to_graph


@pytest.mark.parametrize("kind", [Planes, Lanes, WideLanes])
def test_a_batch_gives_the_distances_and_far_vertices_of_plain_searches(kind):
    rng = np.random.default_rng(1)
    long = [to_graph(nx.cycle_graph(n)) for n in (250, 251, 252, 254, 601)]
    for graph in [*random_graphs(1, 36, 5, 400, connected=True), *long]:
        d = distance_matrix(graph)
        far = far_matrix(graph, d)
        searcher = kind(graph, int(d.max()))
        for count in (kind.width, 1, rng.integers(2, kind.width)):
            sources = rng.permutation(graph.n)[:count].astype(np.int32)
            searcher.search(sources)

            columns = rng.permutation(graph.n)[: rng.integers(1, graph.n + 1)].astype(np.int32)
            out = np.empty((len(sources), padded(len(columns))), np.int16)
            searcher.rows(columns, out)
            assert (out[:, : len(columns)] == d[np.ix_(sources, columns)]).all()

            lanes = rng.integers(len(sources), size=len(columns), dtype=np.int32)
            if isinstance(searcher, Planes):
                assert (searcher.distances(lanes, columns) == d[sources[lanes], columns]).all()

            floor = int(rng.integers(d.max() + 3))
            bits = np.unpackbits(searcher.far(floor).view(np.uint8), axis=1, bitorder="little")
            assert (bits.T[: len(sources)] == (far & (d >= floor))[sources]).all()
            assert not bits.T[len(sources) :].any()

            whole, first = searcher.far(floor).copy(), int(rng.integers(graph.n))
            assert (searcher.far(floor, first)[first:] == whole[first:]).all()
