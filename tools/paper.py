"""The paper's experiments, on the largest block of each graph in a folder.

    python -m tools.paper GRAPHS --cap 60 --out figures
    python -m tools.paper GRAPHS --only ca-HepTh as2000 --experiments engines ablation

Each run is a process of its own with one thread, as in the paper, and its time includes start-up
and reading. A run that reaches the cap shows a dash, and the bounds that it has proven.
"""

import functools
import sys
from pathlib import Path

from tools.benchmarks import common

NOT_GRAPHS = ("README.md", "expected.tsv", "sources.tsv", "far-pairs.json")
CACHE = 1000
"""The paper's number of cached rows."""
CACHE_SIZES = (2, 10, 100, 1000, 10_000)
ABLATION = {
    "none": ("--no-heuristic", "--no-pruned-bfs", "--cache-rows", CACHE),
    "heuristic": ("--no-pruned-bfs", "--cache-rows", CACHE),
    "pruning": ("--no-heuristic", "--cache-rows", CACHE),
    "both, 2 rows": ("--cache-rows", 2),
    "both": ("--cache-rows", CACHE),
}
ENGINES = {"matrix": ("--no-heuristic",), "lazy": ABLATION["both"], "auto": ()}
REFUSED, STOPPED = 2, 3
"""Exit codes."""


class Subject:
    """One graph. Experiments that need the same run share it."""

    def __init__(self, path, cap, threads):
        self.path, self.name = path, path.name.split(".")[0]
        self._limits = ("--time-limit", cap, "--threads", threads)
        self.run = functools.cache(self._run)

    def _run(self, command, *options):
        print(self.name, command, *options, file=sys.stderr)
        words = [command, self.path, *options, *self._limits, "--json", "--quiet"]
        return common.oocfar(*words, codes=(0, REFUSED, STOPPED))

    def engine(self, name, *options):
        return self.run("hyperbolicity", "--largest-block", "--engine", name, *options)

    def pairs(self):
        """A limit makes the command go through the pairs in order, and not only count them."""
        return self.run("pairs", "--largest-block", "--count", "--limit", sys.maxsize)

    def counts(self):
        found = self.pairs().json["by_distance"] if self.pairs().code == 0 else {}
        return {int(distance): count for distance, count in found.items()}

    def delta(self):
        done = self.engine("auto")
        return done.json["delta"] if done.code == 0 else None


def seconds(done):
    return {0: done.seconds, REFUSED: "refused", STOPPED: "-"}[done.code]


def graphs(subject, _):
    done = subject.run("info")
    keys = ("block_vertices", "block_edges", "radius", "diameter", "mean_eccentricity")
    row = {key.replace("_", " "): done.json[key] for key in keys}
    mean = row["mean eccentricity"]
    return row | {"mean eccentricity": mean and f"{mean:.2f}"}


def engines(subject, _):
    row = {}
    for name, options in ENGINES.items():
        done = subject.engine(name, *options)
        row[f"{name}, s"] = seconds(done)
        if done.code != REFUSED:
            lower, upper = done.json["lower"], done.json["upper"]
            row[f"{name}, MB"] = round(done.peak_mb)
            row[f"{name}, δ"] = str(lower) if lower == upper else f"[{lower}, {upper}]"
    return row


def ablation(subject, _):
    return {name: seconds(subject.engine("lazy", *options)) for name, options in ABLATION.items()}


def cache(subject, _):
    return {
        f"{rows} rows": seconds(subject.engine("lazy", "--cache-rows", rows))
        for rows in CACHE_SIZES
    }


def iterator(subject, _):
    done, counts = subject.pairs(), subject.counts()
    row = {"s": seconds(done), "MB": round(done.peak_mb)}
    if counts and (n := subject.run("info").json["block_vertices"]):
        percent, delta = 200 / (n * (n - 1)), subject.delta()
        row["far pairs %"] = f"{percent * sum(counts.values()):.2f}"
        if delta is not None:
            needed = sum(count for distance, count in counts.items() if distance >= 2 * delta)
            row["hyp pairs %"] = f"{percent * needed:.3f}"
    return row


def histograms(subject, out):
    from oocfar.plots.buckets import plot_buckets

    if not subject.counts():
        return {"figure": "-"}
    out.mkdir(parents=True, exist_ok=True)
    path = out / f"{subject.name}.png"
    plot_buckets(str(path), subject.name, subject.counts(), 1, subject.delta())
    return {"figure": str(path)}


EXPERIMENTS = {
    graphs: "The largest blocks",
    engines: "Algorithm 1, Algorithm 2 and the default engine",
    ablation: "Algorithm 2 with and without its optimisations, in seconds",
    cache: "Algorithm 2 by the size of its cache, in seconds",
    iterator: "The iterator alone",
    histograms: "Histograms of far-apart pairs",
}


def warm_up():
    """Compile before anything is timed. A short and a long graph take different kernels."""
    import oocfar
    from oocfar.graph import generators

    for graph in (generators.preferential(1200, 2, 1), generators.grid(20, 70, 0.1, 1)):
        for engine in ("auto", "lazy", "matrix"):
            oocfar.hyperbolicity(graph.edges(), engine=engine, largest_block=True)


def main():
    names = [experiment.__name__ for experiment in EXPERIMENTS]
    parser = common.parser(__doc__)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="the starts of some files' names")
    parser.add_argument("--experiments", nargs="+", choices=names, default=names)
    parser.add_argument("--cap", default="60", metavar="TIME", help="for each run, as in 90 or 6h")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("figures"), help="the folder for plots")
    arguments = parser.parse_args()
    if arguments.only:
        paths = [common.find(arguments.graphs, name) for name in arguments.only]
    else:
        paths = [p for p in sorted(arguments.graphs.iterdir()) if p.is_file()]
    warm_up()
    subjects = []
    for path in paths:
        if path.name not in NOT_GRAPHS:
            subject = Subject(path, arguments.cap, arguments.threads)
            if subject.run("info").stdout:
                subjects.append(subject)
            else:
                print(f"left out {path.name}: {subject.run('info').stderr}", file=sys.stderr)
    for experiment, title in EXPERIMENTS.items():
        if experiment.__name__ in arguments.experiments:
            rows = [{"graph": s.name, **experiment(s, arguments.out)} for s in subjects]
            common.report(title, rows, arguments.json)


if __name__ == "__main__":
    main()
