import numpy as np

from oocfar.engines.sieve import polish
from tests.engines.methods import LONG, changed
from tests.engines.solving import prepared
from tests.graphs import distance_matrix, plain_delta, random_graphs, value


def test_a_peak_whose_surroundings_hold_every_vertex_gives_the_best_quadruple():
    for graph in random_graphs(1, 24, 8, 50, connected=True):
        with changed(LONG):
            block = prepared(graph).contracted("scratch/test")
        block.run.store.put("scratch/test/points", np.arange(graph.n, dtype=np.int32))
        polish.polish("scratch/test", block, np.array([[0, 1, 2, 3], [3, 2, 1, 0]], np.int32), 5)
        result = block.run.store.state["result"]
        assert result["lower"] == plain_delta(graph)
        assert not result["lower"] or value(distance_matrix(graph), result["witness"]) > 0
        assert len(block.run.store["scratch/test/peaks"]) == 1
