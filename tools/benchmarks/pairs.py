"""The far-apart iterator: its counts, how fast it stores and reads, and how lazy it is.

    python -m tools.benchmarks.pairs GRAPHS
    python -m tools.benchmarks.pairs GRAPHS --parts large
    python -m tools.benchmarks.pairs GRAPHS --parts spilled --dense dense_core-500000.npy

Times are of whole processes, from file to answer, with warm kernels. `large` stores all pairs of
FrozenSea within 2G, and kills the run once. It needs about 4 GB of disk, and is not a default.
Nor is `spilled`, which lists the long pairs of a dense graph, given as `--dense FILE`, within a
budget that cannot hold its edges. It fails if the peak is higher, or an unbounded run differs.
"""

import hashlib
import json
import sys
import tempfile
import time
from pathlib import Path

from tools.benchmarks import common

PERCENTAGES = {
    "as20000102": (63.94, 5.456),
    "ca-CondMat": (44.0, 4.785),
    "ca-HepPh": (42.31, 8.63),
    "ca-HepTh": (33.72, 1.961),
    "DIMES_201204": (72.51, 21.459),
    "dip20170205": (30.12, 11.245),
    "email-Enron": (55.87, 10.95),
    "facebook_combined": (89.08, 71.779),
    "grid300-10": (0.04, 0.0),
    "oregon2_010331": (66.43, 31.757),
    "p2p-Gnutella09": (28.42, 4.036),
    "p2p-Gnutella31": (29.49, 3.787),
    "soc-Epinions1": (45.46, 6.683),
    "soc-Slashdot0902": (45.72, 5.238),
    "web-NotreDame": (54.38, 0.002),
    "z-alue7065": (0.06, 0.002),
}
"""The paper's "far pairs %" and "hyp pairs %": the shares of all pairs that are far apart, and that
are also 2δ or more apart."""
KILL_AFTER = 100
SPILLED_MB, SPILLED_FLOOR = 400, 8


def count(path, *options, **how):
    return common.oocfar("pairs", path, "--largest-block", "--count", "--json", *options, **how)


def counts(graphs, _):
    expected, exact = common.expected(graphs), json.loads((graphs / "far-pairs.json").read_text())
    for name, paper in PERCENTAGES.items():
        path = common.find(graphs, name)
        done, known = count(path), expected[path.name]
        n, found = int(known["block_vertices"]), done.json
        floor, all_pairs = 2 * float(known["delta"]), n * (n - 1) // 2
        needed = sum(k for distance, k in found["by_distance"].items() if int(distance) >= floor)
        far, hyp = round(100 * found["total"] / all_pairs, 2), round(100 * needed / all_pairs, 3)
        same_counts = all(found[key] == value for key, value in exact.get(path.name, {}).items())
        yield {
            "graph": name,
            "pairs": found["total"],
            "far pairs %": str(far),
            "hyp pairs %": str(hyp),
            "as published": (far, hyp) == paper and same_counts,
            "s": done.seconds,
        }


def read_back(store):
    """Millions of pairs a second, in the user's labels, the store's checksums included."""
    from oocfar import far_apart_batches

    began = time.perf_counter()
    total = sum(len(u) for u, _, _ in far_apart_batches(store, largest_block=True))
    return total / (time.perf_counter() - began) / 1e6


def stored(name, done, store):
    total, size = done.json["total"], sum(p.stat().st_size for p in (store / "pairs").rglob("*"))
    return {
        "graph": name,
        "pairs": total,
        "s": done.seconds,
        "CPU s": done.cpu_seconds,
        "peak MB": round(done.peak_mb),
        "bytes a pair each way": size / total / 2,
        "read back, M/s": read_back(store),
    }


def storing(graphs, folder):
    for name in ("ca-CondMat", "grid300-10"):
        store = folder / f"{name}.zarr"
        yield stored(name, count(common.find(graphs, name), "--store", store), store)


def lazy(graphs, _):
    for scope in ([], ["--largest-block"]):
        done = common.oocfar("pairs", common.find(graphs, "FLA"), "--limit", 1000, *scope)
        yield {
            "graph": " ".join(["FLA", *scope]),
            "pairs": len(done.stdout.splitlines()),
            "s": done.seconds,
            "peak MB": round(done.peak_mb),
        }


def large(graphs, folder):
    path, store = common.find(graphs, "froz-paper"), folder / "froz.zarr"
    options = ("--store", store, "--memory", "2G")
    killed = count(path, *options, kill_after=KILL_AFTER, codes=[-9])
    row = stored("froz-paper", count(path, *options), store)
    row["s"] += killed.seconds
    row["CPU s"] += killed.cpu_seconds
    yield row | {"peak MB": max(row["peak MB"], round(killed.peak_mb))}


def digest(store):
    """Of all the pairs of a store, in their order."""
    from oocfar import open_store

    total = hashlib.sha256()
    with open_store(store) as opened:
        for distance in opened.histogram:
            for ends in opened.bucket(distance):
                total.update(ends.copy().data)
    return total.hexdigest()


def spilled(dense, folder):
    digests = []
    for budget in (f"{SPILLED_MB}M", None):
        store, options = folder / f"{budget}.zarr", ["--memory", budget] if budget else []
        options += ["--min-distance", SPILLED_FLOOR, "--count", "--json", "--store", store]
        done = common.oocfar("pairs", dense, *options)
        digests.append(digest(store))
        yield {
            "graph": dense.name,
            "budget": budget or "none",
            "pairs": done.json["total"],
            "s": done.seconds,
            "CPU s": done.cpu_seconds,
            "peak MB": round(done.peak_mb),
            "sound": done.peak_mb <= SPILLED_MB if budget else digests[0] == digests[1],
        }


PARTS = {
    counts: "Far-apart pairs beside the published counts",
    storing: "Storing all buckets",
    lazy: "The first 1,000 pairs",
    large: f"Storing all buckets within 2G, killed after {KILL_AFTER} s and resumed",
    spilled: f"The pairs at distance {SPILLED_FLOOR} or more, on edges that do not fit",
}


def main():
    parser = common.parser(__doc__)
    names = [part.__name__ for part in PARTS]
    parser.add_argument("--parts", nargs="+", choices=names, default=["counts", "storing", "lazy"])
    parser.add_argument("--dense", type=Path, metavar="FILE", help="the graph of `spilled`")
    arguments = parser.parse_args()
    if "spilled" in arguments.parts and arguments.dense is None:
        parser.error("`spilled` needs --dense")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("as20000102", "z-alue7065"):  # Compiles the kernels of both kinds of graph.
            count(common.find(arguments.graphs, name), "--store", Path(folder, f"{name}.zarr"))
        for part, title in PARTS.items():
            if part.__name__ in arguments.parts:
                given = arguments.dense if part is spilled else arguments.graphs
                rows = list(part(given, Path(folder)))
                common.report(title, rows, arguments.json)
                if not all(row.get("as published", True) for row in rows):
                    sys.exit("some counts differ from the published ones")
                if not all(row.get("sound", True) for row in rows):
                    sys.exit("the budget was broken, or it changed the pairs")


if __name__ == "__main__":
    main()
