"""Long graphs, from file to answer, with two threads, the largest block and a budget of 2G.

real     Roads, maps and meshes. It fails on a wrong δ or a budget exceeded.
factor   FLA with an approximation factor of 1.1.
shapes   Diameters past 16 bits, a long path, and very many tiny blocks.
grids    Time and memory against size, on grids with 10% of their edges removed. --plot draws them.
"""

import tempfile
from pathlib import Path

import numpy as np

from tools.benchmarks import common

REAL = [
    "z-alue7065",
    "stanford-bunny",
    "brc202d",
    "grid300-10",
    "NY",
    "FLA",
    "froz-paper",
    "Berlin_0_1024",
    "NE",
]
SIDES = [200, 300, 500, 700, 1000, 1500]
BUDGET_MB = 2048


def measure(graph, *options, delta=None):
    child = common.oocfar(
        "hyperbolicity", graph, "--json", "--threads", 2, "--memory", f"{BUDGET_MB}M", *options
    )
    found = child.json
    if child.peak_mb > BUDGET_MB or not (
        delta is None or found["lower"] <= delta <= found["upper"]
    ):
        raise SystemExit(f"{graph}: {found} at a peak of {child.peak_mb:.0f} MB")
    value = found["delta"] if found["exact"] else f"[{found['lower']}, {found['upper']}]"
    return {
        "vertices": found["vertices"],
        "δ": value,
        "seconds": child.seconds,
        "peak MB": round(child.peak_mb),
    }


def real(args, names=REAL, options=()):
    for name in names:
        graph = common.find(args.graphs, name)
        known = common.expected(args.graphs)[graph.name]
        row = measure(graph, "--largest-block", *options, delta=float(known["delta"]))
        yield {"graph": name, **row, "vertices": int(known["block_vertices"])}


def factor(args):
    return real(args, ["FLA"], ["--approximation-factor", 1.1])


def shapes(args):
    graph = args.folder / "graph.txt"
    for name, delta in [("cycle 200000", 50_000), ("grid 3 70000", 2), ("path 1000000", 0)]:
        common.oocfar("generate", *name.split(), "-o", graph)
        yield {"graph": name, **measure(graph, delta=delta)}
    wheel = np.array([(0, v) for v in range(1, 7)] + [(v, v % 6 + 1) for v in range(1, 7)])
    np.savetxt(graph, (wheel + 6 * np.arange(100_000)[:, None, None]).reshape(-1, 2), "%d")
    yield {"graph": "a chain of 100,000 wheels", **measure(graph, delta=0.5)}


def grids(args):
    graph = args.folder / "grid.txt"
    for side in SIDES:
        common.oocfar("generate", "grid", side, "--remove", 0.1, "-o", graph)
        yield {"grid": f"{side} × {side}", **measure(graph, "--largest-block")}


def plot(rows, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3), layout="constrained")
    for axes, key in zip(figure.subplots(1, 2), ["seconds", "peak MB"], strict=True):
        axes.plot([row["vertices"] / 1e6 for row in rows], [row[key] for row in rows], "o-")
        axes.set(xlabel="million vertices", ylabel=key, xlim=0, ylim=0)
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=100)


def main():
    parts = {part.__name__: part for part in (real, factor, shapes, grids)}
    parser = common.parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--plot", type=Path, metavar="FILE")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        args.folder = Path(folder)
        for shape in ("60 60", "3 11000"):  # Compiles the kernels.
            common.oocfar("generate", "grid", *shape.split(), "-o", args.folder / "warm.txt")
            measure(args.folder / "warm.txt")
        for name in args.parts:
            rows = list(parts[name](args))
            common.report(f"Long graphs: {name}", rows, args.json)
            if name == "grids" and args.plot:
                plot(rows, args.plot)


if __name__ == "__main__":
    main()
