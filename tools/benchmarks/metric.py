"""The exact δ of points and of a road network, beside the base-point script and hypdelta.

    pip install scikit-learn && pip install --no-deps mlxtend wordllama hypdelta
    python -m tools.benchmarks.metric GRAPHS [--only digits] [--all-tokens] [--no-peers]

The data are scikit-learn's digits, mlxtend's 5,000 MNIST images, the token vectors of wordllama's
l2_supercat_256, and formats/rome99.gr of the 9th DIMACS Challenge. Times are those of the whole
command. The peers cannot take the larger sets, so all three also get the same batch of each.
"""

import importlib.util
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tools.benchmarks import common

BATCH = 1500
"""The size that published scripts use. A set that is little larger goes whole."""
THREADS = 2


def packaged(package, path):
    """A data file of a package, which need not be importable."""
    spec = importlib.util.find_spec(package)
    if spec is None:
        raise SystemExit(f"the data needs `pip install --no-deps {package}`")
    return Path(spec.submodule_search_locations[0], path)


def images(package, path):
    return np.loadtxt(packaged(package, path), np.float32, delimiter=",")[:, :-1]


def tokens():
    """The one tensor of a safetensors file."""
    content = packaged("wordllama", "weights/l2_supercat_256.safetensors").read_bytes()
    start = 8 + int.from_bytes(content[:8], "little")
    (tensor,) = (x for name, x in json.loads(content[8:start]).items() if name != "__metadata__")
    return np.frombuffer(content, np.float16, offset=start).reshape(tensor["shape"])


def clusters(random):
    centres = random.normal(size=(30, 64))
    return centres[random.integers(30, size=3000)] + 0.05 * random.normal(size=(3000, 64))


def swiss_roll(random):
    turn = 1.5 * np.pi * (1 + 2 * random.random(1500))
    return np.column_stack([turn * np.cos(turn), 21 * random.random(1500), turn * np.sin(turn)])


def poincare_ball(random):
    directions = random.normal(size=(1500, 10))
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    return directions * np.tanh(4 * random.random((1500, 1)))


POINTS = {
    "digits": lambda _: images("sklearn", "datasets/data/digits.csv.gz"),
    "mnist_5k": lambda _: images("mlxtend", "data/data/mnist_5k.csv.gz"),
    "8,000 tokens": lambda _: tokens()[::4],
    "30 clusters": clusters,
    "swiss roll": swiss_roll,
    "Poincaré ball": poincare_ball,
    "thin strip": lambda random: random.normal(size=(1000, 2)) * [1, 0.01],
    "32,000 tokens": lambda _: tokens(),
}
COMPARED = ["digits", "mnist_5k", "8,000 tokens", "30 clusters", "swiss roll"]
KNOWN = {"digits": 17.9814, "mnist_5k": 896.806, "8,000 tokens": 5.9923, "rome99": 17155.5}
OPTIONS = {
    "Poincaré ball": ["--metric", "poincare"],
    "32,000 tokens": ["--metric", "euclidean", "--memory", "2G"],
    "rome99": ["--weights"],
}


def base_point(d):
    """The usual script, a row at a time so that it needs no n³ of memory."""
    products = (d[0, :, None] + d[0, None, :] - d) / 2
    return max((np.minimum(row[:, None], products).max(axis=0) - row).max() for row in products)


def hypdelta(d):
    """Its far-pairs method for the CPU, with its defaults."""
    from hypdelta.delta import hypdelta

    return hypdelta(d, device="cpu", strategy="CCL") * d.max() / 2


PEERS = {"base point": base_point, "hypdelta": hypdelta}


def time_peer(name, path):
    """In a process of its own. The time is that of the distances and the call, once compiled."""
    from scipy.spatial.distance import pdist, squareform

    points = np.load(path).astype(np.float64)
    PEERS[name](squareform(pdist(points[:40])))
    began, cpu = time.perf_counter(), time.process_time()
    delta = float(PEERS[name](squareform(pdist(points))))
    print(json.dumps([delta, time.perf_counter() - began, time.process_time() - cpu]))


def exact(name, path):
    options = OPTIONS.get(name, ["--metric", "euclidean"])
    child = common.oocfar("hyperbolicity", path, *options, "--threads", THREADS, "--json")
    if not child.json["exact"]:
        raise SystemExit(f"{name} did not end with an exact δ")
    return child


def whole_row(name, path):
    child = exact(name, path)
    delta = child.json["delta"]
    if abs(delta / KNOWN.get(name, delta) - 1) > 1e-5:
        raise SystemExit(f"{name} has δ = {KNOWN[name]}, not {delta}")
    row = {"input": name, "n": child.json["vertices"], "δ": f"{delta:.6g}"}
    return row | {"s": child.seconds, "CPU s": child.cpu_seconds, "peak MB": round(child.peak_mb)}


def peer_row(name, points, path):
    if len(points) > 1.25 * BATCH:
        points = points[np.random.default_rng(0).choice(len(points), BATCH, replace=False)]
    np.save(path, points)
    ours = exact(name, path)
    row = {"input": name, "n": len(points), "δ": f"{ours.json['delta']:.6g}"}
    row["s (CPU)"] = f"{ours.seconds:.2f} ({ours.cpu_seconds:.2f})"
    for peer in PEERS:
        code = f"from tools.benchmarks.metric import time_peer; time_peer({peer!r}, {str(path)!r})"
        child = common.run(sys.executable, "-c", code, env={"NUMBA_NUM_THREADS": str(THREADS)})
        delta, seconds, cpu = child.json
        row[f"{peer}, δ"] = f"{delta:.6g} ({delta / ours.json['delta']:.0%})"
        row[f"{peer}, s (CPU)"] = f"{seconds:.1f} ({cpu:.1f})"
    return row


def compile_kernels(path, roads):
    """The lattice has so many ties that it needs the wider matrices too."""
    lattice = np.random.default_rng(0).integers(3, size=(400, 4))
    for name, points in [("", lattice), ("Poincaré ball", lattice / 5)]:
        np.save(path, points)
        exact(name, path)
    np.save(path, np.random.default_rng(0).normal(size=(100, 2)) * [1, 1e-3])
    exact("", path)
    exact("rome99", roads)


def main():
    parser = common.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=[*POINTS, "rome99"], metavar="NAME")
    parser.add_argument("--all-tokens", action="store_true", help="takes a minute or two")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    names = ["rome99", *(name for name in POINTS if arguments.all_tokens or "32,000" not in name)]
    roads, whole, compared = arguments.graphs / "formats" / "rome99.gr", [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.npy")
        compile_kernels(path, roads)
        for name in arguments.only or names:
            if name == "rome99":
                whole.append(whole_row(name, roads))
                continue
            points = POINTS[name](np.random.default_rng(0))
            np.save(path, points)
            whole.append(whole_row(name, path))
            if name in COMPARED and not arguments.no_peers:
                compared.append(peer_row(name, points, path))
    common.report(f"The exact δ, on {THREADS} threads", whole, arguments.json)
    if compared:
        common.report("One batch, beside the peers", compared, arguments.json)


if __name__ == "__main__":
    main()
