"""How far the largest δ among random quadruples falls short of the exact value.

    python -m tools.benchmarks.sampling GRAPHS [--only cora]

Each trial draws its quadruples independently from the largest component, as the usual scripts do.
"""

import networkx as nx
import numpy as np

import oocfar
from tools.benchmarks import common
from tools.benchmarks.sage import simple_edges


def distances(edges):
    """The distance matrix of the largest component."""
    from scipy.sparse import csgraph

    graph = nx.Graph(edges.tolist())
    largest = graph.subgraph(max(nx.connected_components(graph), key=len))
    matrix = csgraph.shortest_path(nx.to_scipy_sparse_array(largest), unweighted=True)
    return matrix.astype(np.int16)


def sampled(d, quadruples, seed):
    x, y, v, w = np.random.default_rng(seed).integers(len(d), size=(4, quadruples))
    sums = np.sort([d[x, y] + d[v, w], d[x, v] + d[y, w], d[x, w] + d[y, v]], axis=0)
    return float((sums[2] - sums[1]).max() / 2)


def main():
    parser = common.parser(__doc__)
    parser.add_argument("--only", nargs="+", default=["cora"], metavar="NAME")
    parser.add_argument("--quadruples", type=int, default=50_000)
    parser.add_argument("--trials", type=int, default=1000)
    arguments = parser.parse_args()
    rows = []
    for name in arguments.only:
        edges = simple_edges(common.find(arguments.graphs, name))
        oocfar.hyperbolicity(edges)
        exact, d = oocfar.hyperbolicity(edges), distances(edges)
        found = [sampled(d, arguments.quadruples, seed) for seed in range(arguments.trials)]
        row = {"graph": name, "exact δ": exact.delta, "exact, s": exact.seconds}
        rows.append(row | {f"trials at {x:g}": found.count(x) for x in sorted(set(found))})
    title = f"{arguments.trials:,} trials of {arguments.quadruples:,} random quadruples"
    common.report(title, rows, arguments.json)


if __name__ == "__main__":
    main()
