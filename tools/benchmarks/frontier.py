"""Large small-world graphs, made by preferential attachment: the bounds that a limit allows."""

import tempfile
from pathlib import Path

from tools.benchmarks import common


def main():
    parser = common.parser(__doc__, graphs=False)
    parser.add_argument("--vertices", nargs="+", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--links", type=int, default=5, help="edges from each new vertex")
    parser.add_argument("--memory", default="4G")
    parser.add_argument("--time-limit", default="20m")
    args, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder, "graph.txt")
        for n in args.vertices:
            common.oocfar("generate", "preferential", n, args.links, "-o", graph)
            limits = ["--memory", args.memory, "--time-limit", args.time_limit]
            child = common.oocfar("hyperbolicity", graph, "--json", *limits, codes=(0, 3))
            print(child.stderr)
            row = {key: child.json[key] for key in ("vertices", "edges", "lower", "upper")}
            rows.append(row | {"seconds": child.seconds, "peak MB": round(child.peak_mb)})
    common.report("Small-world graphs", rows, args.json)


if __name__ == "__main__":
    main()
