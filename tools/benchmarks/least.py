"""Is the budget that a refusal names enough, and no more than a quarter too high?

Each command is refused at 20M, and then run within the budget that it named, and within four
fifths of that. It fails if the first is refused, if the second is not, or if either peak exceeds
its budget. `--cold` also tries the budget for a run that has every kernel still to compile.
"""

import re
import tempfile
from pathlib import Path

from tools.benchmarks import common

GRAPHS = ["square", "email-Enron", "NY"]
COMMANDS = {
    "hyperbolicity": ["--store", "STORE", "--time-limit", "LIMIT"],
    "pairs": ["--count", "--store", "STORE", "--time-limit", "LIMIT"],
    "info": ["--time-limit", "LIMIT"],
    "distribution": ["--time-limit", "LIMIT"],
    "import": ["STORE"],
}
REFUSED = 2


class Trial:
    """One command on one graph."""

    def __init__(self, command: str, graph: Path, time_limit: str) -> None:
        self.command, self.graph, self._time_limit = command, graph, time_limit

    def within(self, megabytes: int, cold: bool = False) -> common.Child:
        with tempfile.TemporaryDirectory() as folder:
            words = {"STORE": Path(folder, "run.zarr"), "LIMIT": self._time_limit}
            options = [words.get(word, word) for word in COMMANDS[self.command]]
            env = {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))} if cold else {}
            arguments = [self.command, self.graph, *options, "--memory", f"{megabytes}M"]
            return common.oocfar(*arguments, codes=(0, REFUSED, 3), env=env)


def is_refused(child: common.Child) -> bool:
    """With a time limit, `hyperbolicity` warns instead, and goes on for bounds alone."""
    return child.code == REFUSED or "too little memory" in child.stderr


def measure(trial: Trial, cold: bool) -> common.Row:
    hopeless = trial.within(20)
    refusal = hopeless.stderr
    named = int(re.findall(r"--memory (\d+)M", refusal)[0])
    enough, less = trial.within(named), trial.within(lower := named * 4 // 5)
    row = {
        "graph": trial.graph.name,
        "command": trial.command,
        "named MB": named,
        "peak MB": round(enough.peak_mb),
        "s": enough.seconds,
        "enough": not is_refused(enough) and enough.peak_mb <= named,
        "peak at 4/5": round(less.peak_mb),
        "4/5 refused after s": less.seconds if is_refused(less) else None,
        "close": is_refused(less) and less.peak_mb <= max(lower, hopeless.peak_mb + 8),
    }
    if cold:
        second = re.search(r"(\d+)M while kernels", refusal)
        first_run = trial.within(budget := int(second[1]) if second else named, cold=True)
        row |= {"cold MB": budget, "cold peak MB": round(first_run.peak_mb)}
        row["enough"] = row["enough"] and not is_refused(first_run) and first_run.peak_mb <= budget
    return row


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("names", nargs="*", default=GRAPHS)
    parser.add_argument("--commands", nargs="+", choices=list(COMMANDS), default=list(COMMANDS))
    parser.add_argument("--time-limit", default="5m")
    parser.add_argument("--cold", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (square := Path(folder, "square")).write_text("a b\nb c\nc d\nd a\n")
        paths = [square if n == "square" else common.find(args.graphs, n) for n in args.names]
        trials = [Trial(name, path, args.time_limit) for path in paths for name in args.commands]
        rows = [measure(trial, args.cold) for trial in trials]
    common.report("Runs within the least budget named", rows, args.json)
    if not all(row["enough"] and row["close"] for row in rows):
        raise SystemExit("a budget was broken, or a refusal named too little or too much")


if __name__ == "__main__":
    main()
