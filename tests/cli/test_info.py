import json

import networkx as nx
import numpy as np
import pytest

from tests.graphs import edges_of, random_graphs


def test_figures_equal_those_of_networkx(cli):
    for graph in random_graphs(seed=3, count=12):
        peer = nx.Graph(edges_of(graph).tolist())
        edges = "".join(f"{u} {v}\n" for u, v in peer.edges)
        found = json.loads(cli("info", "-", "--json", input=edges).stdout)
        blocks = [peer.subgraph(block) for block in nx.biconnected_components(peer)]
        block = max(blocks, key=lambda block: (len(block), block.size()))
        values = list(nx.eccentricity(block).values())
        assert found == {
            "vertices": len(peer),
            "edges": peer.size(),
            "components": nx.number_connected_components(peer),
            "blocks": len(blocks),
            "block_vertices": len(block),
            "block_edges": block.size(),
            "radius": min(values),
            "diameter": max(values),
            "mean_eccentricity": pytest.approx(np.mean(values)),
        }


def test_a_graph_without_edges(cli):
    found = json.loads(cli("info", "-", "--json", input="a a\nb b\n").stdout)
    assert (found["components"], found["blocks"], found["diameter"]) == (2, 0, None)


def test_a_row_of_the_papers_table(cli, real_graphs):
    found = json.loads(cli("info", real_graphs / "dip20170205.edgelist.gz", "--json").stdout)
    row = [found[key] for key in ("block_vertices", "block_edges", "radius", "diameter")]
    assert row == [13969, 60621, 10, 17]
    assert found["mean_eccentricity"] == pytest.approx(12.95, abs=0.005)
