"""The time of whole processes on a tiny graph, with an empty cache of kernels and a full one.

python -m tools.benchmarks.startup
"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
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


def interrupted(graph, cache, delay):
    """The seconds from Ctrl-C, sent `delay` seconds into compiling, to the end of the process."""
    command = [sys.executable, "-m", "oocfar", "hyperbolicity", graph, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    env = {**os.environ, "NUMBA_CACHE_DIR": cache}
    with subprocess.Popen(command, env=env, **pipes) as process:
        process.stderr.readline()
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        began = time.perf_counter()
        if b'"lower"' not in process.communicate()[0] or process.returncode != 130:
            raise SystemExit(f"Ctrl-C gave no bounds, or the exit code {process.returncode}")
    return time.perf_counter() - began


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
        waits = [interrupted(grid, f"{folder}/cut{delay}", delay) for delay in (0, 1, 2, 4)]
        rows.append({"case": "Ctrl-C while compiling, worst", "seconds": max(waits), "target": 2})
    for words in ["--help"], ["hyperbolicity", "--help"]:
        rows.append(row(" ".join(words), [common.oocfar(*words) for _ in range(REPEATS)], 0.3))
    common.report("Start-up", rows, arguments.json)


if __name__ == "__main__":
    main()
