"""A graph whose edges exceed the budget: generate it, import it, and bound its δ.

At the default size, 10 million vertices and 200 million edges, it needs 10 GB of disk.
It fails if the peak resident size of a process exceeds the budget.
"""

import tempfile
from pathlib import Path

from oocfar.runtime.budget import MB, parse_size
from tools.benchmarks import common


def main() -> None:
    parser = common.parser(__doc__, graphs=False)
    parser.add_argument("--kind", choices=["random", "preferential"], default="random")
    parser.add_argument("--vertices", type=int, default=10_000_000)
    parser.add_argument("--edges", type=int, default=200_000_000)
    parser.add_argument("--memory", default="1G")
    parser.add_argument("--time-limit", default="60")
    parser.add_argument("--folder", type=Path, help="where the files go; a disk, not RAM")
    args = parser.parse_args()
    size = args.edges if args.kind == "random" else args.edges // args.vertices
    limits = ["--memory", args.memory, "--json"]
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        edges, store = Path(folder, "edges.txt"), Path(folder, "run.zarr")
        steps = {"generate": common.oocfar("generate", args.kind, args.vertices, size, "-o", edges)}
        steps["import"] = common.oocfar("import", edges, store, *limits)
        edges.unlink()
        steps["hyperbolicity"] = common.oocfar(
            "hyperbolicity", store, "--time-limit", args.time_limit, *limits, codes=(0, 3)
        )
    result = steps["hyperbolicity"].json
    rows: list[common.Row] = [
        {"step": name, "seconds": step.seconds, "CPU s": step.cpu_seconds, "peak MB": step.peak_mb}
        for name, step in steps.items()
    ]
    rows[-1] |= {"lower": result["lower"], "upper": result["upper"]}
    title = f"{args.kind}, {result['vertices']:,} vertices, {result['edges']:,} edges"
    common.report(f"{title}, within {args.memory}", rows, args.json)
    if max(step.peak_mb for step in steps.values()) * MB > parse_size(args.memory):
        raise SystemExit("a process exceeded the budget")


if __name__ == "__main__":
    main()
