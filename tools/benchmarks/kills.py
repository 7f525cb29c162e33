"""Runs that are killed at seeded moments and resumed, and what checkpoints cost.

kills   SIGKILL every engine and `pairs` until --kills have landed. Each resumed answer must equal
        the uninterrupted one, and `oocfar check` must pass on what a kill leaves.
cost    The share of a run's time that goes to checkpoints, and its time beside that of no store.
large   Kill one long run several times, within a memory budget, and resume it to its end.
"""

import json
import random
import shutil
import statistics
import sys
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from oocfar.runtime.budget import MB, parse_size
from tools.benchmarks import common

JOBS = [
    ("ca-CondMat", "hyperbolicity", "--engine", "sweep"),
    ("soc-Slashdot0902", "hyperbolicity"),
    ("grid300-10", "hyperbolicity", "--engine", "sieve"),
    ("stanford-bunny", "hyperbolicity"),
    ("brc202d", "hyperbolicity"),
    ("ca-HepTh", "hyperbolicity", "--engine", "lazy"),
    ("ca-HepTh", "hyperbolicity", "--engine", "matrix"),
    ("ca-CondMat", "pairs", "--count"),
]
KILLED = -9
KILLS_A_RUN = 5

_TIMED = """
import json, sys, time
import oocfar
from oocfar.store.durable import DurableStore
spent, commit = [], DurableStore.commit
def timed(store):
    began = time.perf_counter()
    commit(store)
    spent.append(time.perf_counter() - began)
DurableStore.commit = timed
result = oocfar.hyperbolicity(sys.argv[1], largest_block=True, **json.loads(sys.argv[2]))
print(json.dumps({"seconds": result.seconds, "commits": spent}))
"""


def _answer(child: common.Child) -> Any:
    return child.json.get("by_distance") or child.json["delta"]


def _clear(folder: Path) -> None:
    shutil.rmtree(folder)
    folder.mkdir()


def _kill_job(args: Namespace, job: tuple[str, ...], wanted: int) -> common.Row:
    name, command, *flags = job
    rng = random.Random(f"{args.seed} {job}")
    words = [command, common.find(args.graphs, name), *flags, "--json", "--checkpoint-every", 0.05]
    expected = _answer(common.oocfar(*words))
    whole = common.oocfar(*words, "--store", args.folder / "run.zarr").seconds
    start = common.oocfar("resume", args.folder / "run.zarr").seconds / 2
    kills = runs = 0
    while kills < wanted:
        _clear(args.folder)
        store = args.folder / rng.choice(["run.zarr", "run.h5"])
        for _ in range(min(KILLS_A_RUN, wanted - kills)):
            threads, memory = rng.choice([1, 2]), rng.choice(["512M", "4G"])
            options = ["--store", store, "--threads", threads]
            if "matrix" not in flags:
                options += ["--memory", memory]
            after = rng.uniform(start, whole)
            child = common.oocfar(*words, *options, codes=(0, KILLED), kill_after=after)
            if child.code != KILLED:
                break
            kills += 1
        if any(args.folder.glob("*.zarr/zarr.json")):
            common.oocfar("check", store)
        if _answer(common.oocfar(*words, "--store", store)) != expected:
            raise SystemExit(f"{job}: a resumed run gave another answer")
        common.oocfar("check", store)
        runs += 1
    _clear(args.folder)
    return {"graph": name, "job": " ".join(job[1:]), "kills": kills, "runs, all right": runs}


def kills(args: Namespace) -> None:
    rows = [_kill_job(args, job, -(-args.kills // len(JOBS))) for job in JOBS]
    common.report(f"{sum(row['kills'] for row in rows)} kills", rows, args.json)


def cost(args: Namespace) -> None:
    rows = []
    for name in args.graph or ["soc-Slashdot0902", "NY", "FLA"]:
        kept = {"store": str(args.folder / "run.zarr"), "checkpoint_every": args.every or 60}
        plain, stored = [], []
        for _ in range(args.repeat):
            for options, found in [({}, plain), (kept, stored)]:
                words = [common.find(args.graphs, name), json.dumps(options)]
                found.append(common.run(sys.executable, "-c", _TIMED, *words).json)
            _clear(args.folder)
        share = statistics.median(sum(run["commits"]) / run["seconds"] for run in stored)
        rows.append(
            {
                "graph": name,
                "no store s": statistics.median(run["seconds"] for run in plain),
                "store s": statistics.median(run["seconds"] for run in stored),
                "checkpoints": len(stored[-1]["commits"]),
                "longest s": max(stored[-1]["commits"]),
                "in checkpoints %": 100 * share,
            }
        )
    common.report(f"Checkpoints every {args.every or 60:g} s", rows, args.json)


def large(args: Namespace) -> None:
    for name in args.graph or ["FLA"]:
        graph, rng, rows = common.find(args.graphs, name), random.Random(args.seed), []
        store = args.folder / "run.zarr"
        words = ["hyperbolicity", graph, "--largest-block", "--store", store, "--json"]
        words += ["--memory", args.memory, "--checkpoint-every", args.every or 5]
        while not rows or rows[-1]["exit"] == KILLED:
            after = rng.uniform(0.5, 1.5) * args.life if len(rows) < KILLS_A_RUN else None
            child = common.oocfar(*words, codes=(0, KILLED), kill_after=after)
            held = common.oocfar("inspect", store, "--json").json
            rows.append(
                {
                    "exit": child.code,
                    "seconds": child.seconds,
                    "peak MB": child.peak_mb,
                    "lower": held.get("lower"),
                    "upper": held.get("upper"),
                }
            )
        common.report(f"{name}, killed {len(rows) - 1} times within {args.memory}", rows, args.json)
        common.oocfar("check", store)
        _clear(args.folder)
        if child.json["delta"] != float(common.expected(args.graphs)[graph.name]["delta"]):
            raise SystemExit(f"{name}: the resumed run gave another δ")
        if max(row["peak MB"] for row in rows) * MB > parse_size(args.memory):
            raise SystemExit(f"{name}: a process exceeded the budget")


def main() -> None:
    modes = {mode.__name__: mode for mode in (kills, cost, large)}
    parser = common.parser(__doc__)
    parser.add_argument("mode", choices=modes)
    parser.add_argument("--graph", action="append", help="cost, large: a graph's name")
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--every", type=float, help="cost, large: seconds between checkpoints")
    parser.add_argument("--repeat", type=int, default=1, help="cost: runs to take the median of")
    parser.add_argument("--memory", default="768M", help="large: the budget")
    parser.add_argument("--life", type=float, default=20, help="large: mean seconds to a kill")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=Path, help="where the stores go; a disk, not RAM")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        args.folder = Path(folder)
        modes[args.mode](args)


if __name__ == "__main__":
    main()
