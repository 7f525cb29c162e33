"""`auto` against the sweep and the sieve, on every graph of the folder. It fails on a wrong δ.

Times are the command's own `seconds`, on the largest block. A named engine is stopped once it has
taken as long as `auto`, since it is then not the better one.
"""

from tools.benchmarks import common

OPTIONS = {"airport_routes.dat.gz": ["--columns", "3,5"]}


def measure(folder, name, delta):
    command = ["hyperbolicity", folder / name, "--json", "--largest-block", *OPTIONS.get(name, [])]
    auto = common.oocfar(*command).json
    row = {"graph": name, "δ": auto["delta"], "auto chose": auto["engine"], "auto": auto["seconds"]}
    finished = [auto]
    for engine in sorted({"sweep", "sieve"} - {auto["engine"]}):
        limit = ["--time-limit", auto["seconds"]]
        found = common.oocfar(*command, "--engine", engine, *limit, codes=(0, 3)).json
        row[engine] = found["seconds"] if found["exact"] else "longer"
        if found["exact"]:
            finished.append(found)
    if any(found["delta"] != delta for found in finished):
        print(f"{name}: the largest block has δ = {auto['delta']}, the table has {delta}")
    if len({found["delta"] for found in finished}) > 1 or auto["delta"] > delta:
        raise SystemExit(f"{name}: {finished}")
    return row | {"auto against the best": auto["seconds"] / min(f["seconds"] for f in finished)}


def main():
    parser = common.parser(__doc__)
    parser.add_argument("--only", nargs="+", default=[""], metavar="PREFIX")
    args = parser.parse_args()
    rows = [
        measure(args.graphs, name, float(known["delta"]))
        for name, known in common.expected(args.graphs).items()
        if name.startswith(tuple(args.only))
    ]
    common.report("Seconds by engine", rows, args.json)


if __name__ == "__main__":
    main()
