import networkx as nx
import numpy as np
import pytest

from oocfar.distances.lanes import Lanes, WideLanes
from oocfar.engines.sieve.groups import PAIR
from oocfar.engines.sieve.panels import PANEL, Panels
from tests.graphs import distance_matrix, random_graphs, to_graph, value


def as_pairs(x, y, lengths):
    pairs = np.empty(len(x), PAIR)
    pairs["x"], pairs["y"], pairs["length"] = x, y, lengths
    return pairs


@pytest.mark.parametrize(
    ("kind", "diameter"), [(WideLanes, 255), (Lanes, 255), (WideLanes, 256), (Lanes, 20_000)]
)
def test_the_best_of_two_lists_is_found_from_any_target_up_to_it(kind, diameter):
    """Few pairs make the envelopes tight, so that a bound which is one too low loses the best."""
    rng = np.random.default_rng(diameter)
    cycles = [to_graph(nx.cycle_graph(n)) for n in (511, 512)]
    for graph in [*random_graphs(1, 24, 5, 700, connected=True), *cycles]:
        d, ends = distance_matrix(graph), np.arange(graph.n, dtype=np.int32)
        if d.max() > diameter:
            continue
        panels = Panels(kind(graph, int(d.max())), ends, diameter, 2)
        for count in 1, 3, 400:
            xs, ys = (rng.permutation(graph.n)[: rng.integers(1, k * PANEL + 1)] for k in (2, 1))
            xs, ys = xs[: 2 * count], ys[: 2 * count]
            for slot, members in enumerate([xs[:PANEL], xs[PANEL:], ys]):
                panels.fill(slot, members, 0)
            i, j = rng.integers(len(xs), size=count), rng.integers(len(ys), size=count)
            v, w = rng.integers(graph.n, size=(2, 300))
            x, y = xs[i, None], ys[j, None]
            f = (d[x, y] + d[v, w] - np.maximum(d[x, v] + d[y, w], d[x, w] + d[y, v])).max()
            panels.choose(as_pairs(i, j, d[xs[i], ys[j]]))
            others = as_pairs(v, w, d[v, w])
            assert panels.best(others, max(1, f + 1))[0] == 0
            for h in {1, f} if f > 0 else ():
                found, quadruple = panels.best(others, h)
                assert found == f == value(d, quadruple)
