"""How fast, and in how much memory, each large format is read.

Each file holds the same random graph. A fresh process reads it with the kernels compiled, and
drops the edges as they come. `--piped` sends an integer edge list through a pipe instead, so that
a graph of any size needs no disk.
"""

import argparse
import gzip
import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from oocfar.graph.labels import IntegerLabels
from oocfar.readers import read_graphs
from tools.benchmarks import common

BATCH = 1 << 18
SPARSE = 922_337_203_685
"""Spreads up to ten million ids over the range of int64."""

# For each file: its header, the text before, between and after the ends, and a factor for the ids.
TEXTS = {
    "integers.txt": ("", "", " ", "", 1),
    "integers.txt.gz": ("", "", "\t", "", 1),
    "64-bit.txt": ("", "", " ", "", SPARSE),
    "names.tsv": ("", "gene_", "\tgene_", "", 1),
    "weights.csv": ("source,target,weight\r\n", "", ",", ",0.25\r", 1),
    "matrix.mtx": ("%%MatrixMarket matrix coordinate pattern\n{n} {n} {m}\n", "", " ", "", 1),
    "dimacs.gr": ("p sp {n} {m}\n", "a ", " ", " 17", 1),
    "pace.gr": ("p tw {n} {m}\n", "", " ", "", 1),
    "pajek.net": ("*Vertices {n}\n*Edges\n", "", " ", " 1", 1),
}
FILES = [*TEXTS, "metis.graph", "edges.npy", "coo.npz"]


def edges(n: int, m: int) -> Iterator[np.ndarray]:
    rng = np.random.default_rng(0)
    for start in range(0, m, BATCH):
        yield rng.integers(1, n + 1, (min(BATCH, m - start), 2))


def joined(numbers: np.ndarray, glue: list[bytes]) -> bytes:
    """Each row of numbers as text, with a piece of `glue` after each number."""
    text, offsets = IntegerLabels(numbers.ravel()).encoded(0, numbers.size)
    lengths = np.tile([len(piece) for piece in glue], len(numbers))
    pieces = np.tile(np.frombuffer(b"".join(glue), np.uint8), len(numbers))
    return np.insert(text, np.repeat(offsets[1:], lengths), pieces).tobytes()


def write_text(file: IO[bytes] | gzip.GzipFile, name: str, n: int, m: int) -> None:
    header, before, between, after, factor = TEXTS[name]
    file.write(header.format(n=n, m=m).encode())
    for batch in edges(n, m):
        text = joined(batch * factor, [between.encode(), f"{after}\n{before}".encode()])
        file.write(before.encode() + text.removesuffix(before.encode()))


def write_metis(path: Path, n: int, m: int) -> None:
    """A circulant graph with random steps, since METIS lists each edge at both ends."""
    steps = np.random.default_rng(0).choice(np.arange(1, n // 2), m // n, replace=False)
    with open(path, "wb") as file:
        file.write(f"{n} {n * len(steps)}\n".encode())
        for start in range(0, n, BATCH // 16):
            rows = np.arange(start, min(start + BATCH // 16, n))[:, None]
            glue = [b" "] * (2 * len(steps) - 1) + [b"\n"]
            file.write(joined((rows + np.concatenate([steps, -steps])) % n + 1, glue))


def write(path: Path, n: int, m: int) -> None:
    if path.name in TEXTS:
        with gzip.open(path, "wb", 1) if path.suffix == ".gz" else open(path, "wb") as file:
            write_text(file, path.name, n, m)
    elif path.suffix == ".graph":
        write_metis(path, n, m)
    elif path.suffix == ".npy":
        np.save(path, np.concatenate(list(edges(n, m))))
    else:
        row, col = np.concatenate(list(edges(n, m))).T - 1
        np.savez(path, format=b"coo", shape=(n, n), row=row, col=col, data=np.ones(m, bool))


def measure(source: str) -> None:
    with tempfile.NamedTemporaryFile("w") as warm:
        print("1 2\n" * 2**18, "a b", file=warm, flush=True)
        list(next(read_graphs(warm.name)))
    before = time.process_time()
    (stream,) = read_graphs(source)
    count = sum(map(len, stream))
    seconds = time.process_time() - before
    print(json.dumps({"vertices": stream.vertices, "edges": count, "CPU seconds": seconds}))


def row(name: str, source: object) -> common.Row:
    child = common.run(sys.executable, "-m", __spec__.name, "--read", source)
    speed = child.json["edges"] / child.json["CPU seconds"] / 1e6
    return {"file": name, **child.json, "million edges/s": speed, "peak MB": child.peak_mb}


def piped(folder: Path, n: int, m: int) -> common.Row:
    os.mkfifo(folder / "pipe")

    def feed() -> None:
        with open(folder / "pipe", "wb") as file:
            write_text(file, "integers.txt", n, m)

    threading.Thread(target=feed, daemon=True).start()
    return row("integers.txt, piped", folder / "pipe")


def main() -> None:
    parser = common.parser(__doc__, graphs=False)
    parser.add_argument("--vertices", type=int, default=1_000_000)
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--piped", action="store_true")
    parser.add_argument("--only", nargs="+", metavar="FILE")
    parser.add_argument("--read", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.read:
        return measure(args.read)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "tiny").write_text("1 2\n")
        row("one edge", Path(folder) / "tiny")  # Compiles the kernels.
        rows = [row("one edge", Path(folder) / "tiny")]
        if args.piped:
            rows.append(piped(Path(folder), args.vertices, args.edges))
        else:
            for name in args.only or FILES:
                write(path := Path(folder) / name, args.vertices, args.edges)
                rows.append(row(name, path))
                path.unlink()
    return common.report("Reading", rows, args.json)


if __name__ == "__main__":
    main()
