"""Graphs whose distances exceed the budget: time, peak resident size and bytes read from disk.

Each graph runs within its budget twice. The warm run lets the page cache use the machine's spare
RAM. The cold run drops the spilled files from it, after each read and as each window closes, so
that its bytes read show the true access pattern. It fails on a wrong δ or a budget exceeded.
"""

from argparse import Namespace

from oocfar.runtime.budget import MB, parse_size
from tools.benchmarks import common

CASES = ["soc-Slashdot0902=512M", "web-NotreDame=2G"]
MODES = ["unbounded", "warm", "cold"]


def measure(args: Namespace, name: str, memory: str, mode: str) -> common.Row:
    graph = common.find(args.graphs, name)
    budget = [] if mode == "unbounded" else ["--memory", memory]
    child = common.oocfar(
        "hyperbolicity",
        graph,
        *budget,
        "--time-limit",
        args.time_limit,
        "--json",
        env={"OOCFAR_COLD": str(int(mode == "cold"))},
        codes=(0, 3),
    )
    lower, upper = child.json["lower"], child.json["upper"]
    if not lower <= float(common.expected(args.graphs)[graph.name]["delta"]) <= upper:
        raise SystemExit(f"{name}, {mode}: δ is not in [{lower}, {upper}]")
    return {
        "graph": name,
        "mode": mode,
        "budget": memory if budget else None,
        "δ": lower if lower == upper else f"[{lower}, {upper}]",
        "seconds": child.seconds,
        "CPU s": child.cpu_seconds,
        "peak MB": child.peak_mb,
        "read MB": child.read_mb,
    }


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="GRAPH=BUDGET")
    parser.add_argument("--modes", nargs="+", choices=MODES, default=MODES)
    parser.add_argument("--time-limit", default="20m")
    args = parser.parse_args()
    rows = []
    for case in args.cases:
        name, _, memory = case.partition("=")
        measured = {mode: measure(args, name, memory, mode) for mode in args.modes}
        for row in measured.values():
            if "unbounded" in measured:
                row["× unbounded"] = row["seconds"] / measured["unbounded"]["seconds"]
            rows.append(row)
    common.report("Within a memory budget", rows, args.json)
    if any(row["budget"] and row["peak MB"] * MB > parse_size(row["budget"]) for row in rows):
        raise SystemExit("a process exceeded its budget")


if __name__ == "__main__":
    main()
