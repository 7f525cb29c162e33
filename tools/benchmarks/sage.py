"""oocfar beside SageMath's BCCM: warm calls on the same edges, each side in its own process.

    python -m tools.benchmarks.sage GRAPHS
    python -m tools.benchmarks.sage GRAPHS --only z-alue7065 --largest-block
    python -m tools.benchmarks.sage GRAPHS --engine lazy

Our time is the median of a few calls, from an array of edges to the answer. SageMath's is one
call, without the time to build its graph and split it into components. It needs the extra
`benchmark`.
"""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tools.benchmarks import common

NETWORKS = [
    "ca-HepTh",
    "ca-HepPh",
    "ca-CondMat",
    "oregon2",
    "p2p-Gnutella09",
    "DIMES",
    "email-Enron",
]
CALLS, PATIENCE = 7, 10
"""Our calls are repeated this often, but not beyond this many seconds."""


def time_ours(edges, largest_block, engine, threads):
    import oocfar

    def call():
        began = time.perf_counter()
        result = oocfar.hyperbolicity(
            edges, engine=engine, largest_block=largest_block, threads=threads
        )
        return result.delta, time.perf_counter() - began

    delta, first = call()
    times = [first] if first > 5 * PATIENCE else []  # A shorter one may be mostly compilation.
    while len(times) < CALLS and sum(times) < PATIENCE:
        times.append(call()[1])
    return delta, statistics.median(times)


def time_sage(edges, largest_block):
    from sage.all__sagemath_graphs import Graph
    from sage.graphs.hyperbolicity import hyperbolicity

    hyperbolicity(Graph([(v, (v + 1) % 9) for v in range(9)]), algorithm="BCCM")
    graph = Graph(edges.tolist(), format="list_of_edges")
    if largest_block:
        parts = [graph.subgraph(max(graph.blocks_and_cut_vertices()[0], key=len))]
    else:
        parts = [part for part in graph.connected_components_subgraphs() if len(part) > 3]
    began = time.perf_counter()
    delta = max(float(hyperbolicity(part, algorithm="BCCM")[0]) for part in parts)
    return delta, time.perf_counter() - began


def child(side, path, *options):
    print(json.dumps({"ours": time_ours, "sage": time_sage}[side](np.load(path), *options)))


def measure(*arguments):
    """δ, seconds and peak megabytes of `child(*arguments)`."""
    script = f"from tools.benchmarks.sage import child; child(*{arguments!r})"
    done = common.run(sys.executable, "-c", script)
    return *done.json, done.peak_mb


def simple_edges(path):
    """Each edge of the file once, with no loops."""
    from oocfar.readers import read_graphs

    edges = np.sort(np.concatenate(list(next(read_graphs(path)))), axis=1)
    return np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0)


def compare(name, path, arguments):
    ours = "ours", path, arguments.largest_block, arguments.engine
    delta, two, peak = measure(*ours, 2)
    row = {"graph": name, "δ": delta, "2 threads, s": two, "peak MB": round(peak)}
    again = peer = delta
    if not arguments.two_only:
        again, one, _ = measure(*ours, 1)
        row |= {"1 thread, s": one, "2 against 1": one / two}
    if not arguments.alone:
        peer, seconds, peak = measure("sage", path, arguments.largest_block)
        row |= {"Sage, s": seconds, "Sage MB": round(peak), "speed-up": seconds / two}
    if not delta == again == peer:
        raise SystemExit(f"{name}: δ is {delta} and {again} here, and {peer} by SageMath")
    return row


def main():
    parser = common.parser(__doc__)
    parser.add_argument("--only", nargs="+", default=NETWORKS, metavar="NAME")
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--largest-block", action="store_true")
    parser.add_argument("--alone", action="store_true", help="leave SageMath out")
    parser.add_argument("--two-only", action="store_true", help="leave one thread out")
    arguments = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "edges.npy"))
        for name in arguments.only:
            np.save(path, simple_edges(common.find(arguments.graphs, name)))
            rows.append(compare(name, path, arguments))
            print(name, "done", file=sys.stderr)
    ratios = [key for key in ("2 against 1", "speed-up") if key in rows[0]]
    means = {key: statistics.geometric_mean(row[key] for row in rows) for key in ratios}
    rows.append({"graph": "geometric mean", **means})
    common.report(f"Engine {arguments.engine} beside SageMath's BCCM", rows, arguments.json)


if __name__ == "__main__":
    main()
