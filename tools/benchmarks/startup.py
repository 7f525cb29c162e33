"""The time of whole processes on a tiny graph, with an empty cache of kernels and a full one.

python -m tools.benchmarks.startup
"""

import statistics
import tempfile
from pathlib import Path

from tools.benchmarks import common

REPEATS = 7


def row(case, children, target):
    return {
        "case": case,
        "seconds": statistics.median(child.seconds for child in children),
        "target": target,
        "CPU seconds": statistics.median(child.cpu_seconds for child in children),
        "peak MB": round(max(child.peak_mb for child in children)),
        "says it compiles": any("Compiling" in child.stderr for child in children),
    }


def main():
    arguments = common.parser(__doc__, graphs=False).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tiny, network, grid = (Path(folder, f"{name}.txt") for name in ("tiny", "network", "grid"))
        common.oocfar("generate", "grid", 5, "--remove", 0.1, "-o", tiny)
        common.oocfar("generate", "preferential", 3000, 3, "-o", network)
        common.oocfar("generate", "grid", 100, "--remove", 0.1, "-o", grid)
        rows = []
        for graph in network, grid, tiny:
            env = {"NUMBA_CACHE_DIR": str(Path(folder, graph.stem))}
            first = common.oocfar("hyperbolicity", graph, env=env)
            rows.append(row(f"first run, {graph.stem}", [first], 30))
        warm = [common.oocfar("hyperbolicity", tiny, env=env) for _ in range(REPEATS)]
        rows.append(row("warm run, tiny", warm, 1.5))
    for words in ["--help"], ["hyperbolicity", "--help"]:
        rows.append(row(" ".join(words), [common.oocfar(*words) for _ in range(REPEATS)], 0.3))
    common.report("Start-up", rows, arguments.json)


if __name__ == "__main__":
    main()
