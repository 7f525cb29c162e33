"""Small graphs beside SageMath's BCCM: one warm call at each size, and a whole collection.

    python -m tools.benchmarks.small
    python -m tools.benchmarks.small --collection GRAPHS/NCI1.zip

Both sides run in this process, in turn, and are timed by CPU time. Our call starts from an array,
a list of pairs or a NetworkX graph. SageMath's starts from its own graph, whose building is timed
apart. It needs the extra `benchmark`.
"""

import statistics
import time
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from sage.all__sagemath_graphs import Graph
from sage.graphs.hyperbolicity import hyperbolicity as sage_hyperbolicity

import oocfar
from oocfar.readers import read_graphs
from tools.benchmarks import common

SIZES = [6, 20, 50, 130, 300, 1000, 3000]
ROUNDS, ROUND_SECONDS = 3, 0.01


def grid(n):
    side = int(n**0.5)
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, n // side))


KINDS = {
    "cycle": nx.cycle_graph,
    "grid": grid,
    "preferential": lambda n: nx.barabasi_albert_graph(n, 2, seed=1),
    "small world": lambda n: nx.connected_watts_strogatz_graph(n, 4, 0.1, seed=1),
    "cubic": lambda n: nx.random_regular_graph(3, n, seed=1),
    "dense": lambda n: nx.compose(nx.cycle_graph(n), nx.gnp_random_graph(n, min(0.3, 40 / n), 1)),
    "tree": lambda n: nx.random_labeled_tree(n, seed=1),
}


def cpu_seconds(calls):
    """The median time of each call, over rounds in which they take turns."""
    times = {name: [] for name in calls}
    for _ in range(ROUNDS):
        for name, call in calls.items():
            began, count = time.process_time(), 0
            while (spent := time.process_time() - began) < ROUND_SECONDS:
                for _ in range(more := max(1, count // 2)):
                    call()
                count += more
            times[name].append(spent / count)
    return {name: statistics.median(found) for name, found in times.items()}


def compare(kind, n):
    graph = KINDS[kind](n)
    pairs = list(graph.edges)
    forms = {"array": np.array(pairs), "pairs": pairs, "NetworkX": graph}
    ours = {name: partial(oocfar.hyperbolicity, form) for name, form in forms.items()}
    build = partial(Graph, pairs, format="list_of_edges")
    peer = partial(sage_hyperbolicity, build(), algorithm="BCCM")
    deltas = {call().delta for call in ours.values()} | {float(peer()[0])}
    if len(deltas) > 1:
        raise SystemExit(f"{kind} on {n} vertices: the values of δ differ: {deltas}")
    times = cpu_seconds(ours | {"Sage": peer, "Sage's graph": build})
    row = {"graph": kind, "vertices": len(graph)}
    row |= {f"{name}, µs": round(1e6 * seconds) for name, seconds in times.items()}
    return row | {"least speed-up": times["Sage"] / max(times[name] for name in forms)}


def compare_collection(path):
    """Our time includes reading the file. SageMath's is for its calls on the components alone."""
    results = oocfar.hyperbolicities(path)
    ours = cpu_seconds({"ours": partial(oocfar.hyperbolicities, path)})["ours"]
    peer = 0.0
    for result, stream in zip(results, read_graphs(path), strict=True):
        edges = [pair for batch in stream for pair in batch.tolist() if pair[0] != pair[1]]
        parts = Graph(edges, format="list_of_edges", multiedges=False)
        parts = parts.connected_components_subgraphs()
        began = time.process_time()
        deltas = [sage_hyperbolicity(part, algorithm="BCCM")[0] for part in parts]
        peer += time.process_time() - began
        if result.delta != float(max(deltas, default=0)):
            raise SystemExit(f"graph {result.name}: δ is {result.delta}, and {deltas} by SageMath")
    return {"collection": path.name, "graphs": len(results), "oocfar, s": ours, "Sage, s": peer}


def main():
    parser = common.parser(__doc__, graphs=False)
    parser.add_argument("--collection", type=Path, nargs="+", metavar="FILE", help="time these")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="N")
    parser.add_argument("--only", nargs="+", choices=KINDS, default=list(KINDS), metavar="KIND")
    arguments = parser.parse_args()
    if arguments.collection:
        title, rows = "Collections", [compare_collection(path) for path in arguments.collection]
    else:
        title = "One warm call"
        rows = [compare(kind, n) for kind in arguments.only for n in arguments.sizes]
    common.report(f"{title} beside SageMath's BCCM, by CPU time", rows, arguments.json)


if __name__ == "__main__":
    main()
