"""Is the budget that a refusal names enough? Try it, also with every kernel still to compile.

It fails if that budget is refused too, or if the peak resident size exceeds it.
"""

import re
import tempfile
from pathlib import Path

from tools.benchmarks import common

GRAPHS = ["ca-GrQc", "email-Enron", "grid300-10", "NY"]


def measure(graph: Path, time_limit: str) -> common.Row:
    command = ["hyperbolicity", graph, "--json", "--time-limit", time_limit]
    refusal = common.oocfar(*command, "--memory", "20M", codes=(2,))
    least = int(re.findall(r"--memory (\d+)M", refusal.stderr)[0])
    second = re.search(r"(\d+)M while kernels", refusal.stderr)
    budgets = {"cold": int(second[1]) if second else least, "warm": least}
    row: common.Row = {"graph": graph.name, "refused after s": refusal.seconds}
    with tempfile.TemporaryDirectory() as folder:
        for cache, budget in budgets.items():
            child = common.oocfar(
                *command, "--memory", f"{budget}M", "--store", Path(folder, f"{cache}.zarr"),
                codes=(0, 3), env={"NUMBA_CACHE_DIR": str(Path(folder, "cache"))},
            )  # fmt: skip
            row[f"{cache} least MB"] = budget
            row |= {f"{cache} peak MB": child.peak_mb, f"{cache} s": child.seconds}
    return row | {"lower": child.json["lower"], "upper": child.json["upper"]}


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("names", nargs="*", default=GRAPHS)
    parser.add_argument("--time-limit", default="5m")
    args = parser.parse_args()
    rows = [measure(common.find(args.graphs, name), args.time_limit) for name in args.names]
    common.report("Runs within the least budget named", rows, args.json)
    if any(row[f"{c} peak MB"] > row[f"{c} least MB"] for row in rows for c in ("cold", "warm")):
        raise SystemExit("a process exceeded the budget")


if __name__ == "__main__":
    main()
