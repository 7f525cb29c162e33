"""Writes a graph in every format, each time in a dialect that the seed picks.

A writer takes the vertices 0 to n - 1, and returns the file and the label of each vertex.
"""

import csv
import io
import json
import random
import struct
from xml.sax.saxutils import quoteattr

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

WRITERS = {}


def writer(name, isolated=True, complete=False):
    """`isolated`: the format keeps such vertices. `complete`: a cut always shows."""

    def register(function):
        function.isolated, function.complete = isolated, complete
        WRITERS[name] = function
        return function

    return register


def random_graph(seed):
    """At least 8 vertices and 8 edges, the first of which meets the second."""
    rng = random.Random(seed)
    n = rng.randint(8, rng.choice([12, 80]))
    pairs = [(u, v) for u in range(n) for v in range(u) if u > 2]
    edges = rng.sample(pairs, rng.randint(6, min(len(pairs), 3 * n)))
    return n, [(0, 1), (1, 2), *(edge[:: rng.choice([1, -1])] for edge in edges)]


def _names(n, rng, spaces=False):
    patterns = ["v{}", "Zoë_{}", "0{}", "gène-{}.x", "名{}"]
    patterns += ["São Paulo {}", 'a "{}", b'] * spaces
    if rng.random() < 0.5:
        pattern = rng.choice(patterns)
        return [pattern.format(v) for v in range(n)]
    scale, shift = rng.choice([(1, 0), (1, 1), (-7, 20), (2**55 + 1, 3)])
    return [scale * v + shift for v in range(n)]


def _text(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _near(n, edges):
    return [sorted({u + v - w for u, v in edges if w in (u, v)}) for w in range(n)]


def _matrix(n, edges):
    return scipy.sparse.coo_array((np.arange(1, len(edges) + 1) / 2, np.array(edges).T), (n, n))


@writer("snap.txt", isolated=False, complete=True)
def snap(n, edges, rng):
    names, blank = _names(n, rng), rng.choice([" ", "\t", "   ", " \t"])
    extra = rng.choice([[], ["0.5"], ["7", "1700000000"], ["{'w': 1, 'x': 2}"]])
    rows = (blank.join([str(names[u]), str(names[v]), *extra]) + "\n" for u, v in edges)
    return f"# Nodes: {n + 9} Edges: {len(edges)}\n\n" + "".join(rows), names


@writer("table.CSV", isolated=False)
def table(n, edges, rng):
    names, out = _names(n, rng, spaces=True), io.StringIO()
    header = rng.choice([None, ("Source", "Target"), ("FROM", "TO"), ("node_1", "node_2")])
    before = rng.randint(0, 1) if header else 0
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    rows = csv.writer(out, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator="\n")
    if header:
        rows.writerows(
            [["A title"], []] * rng.randint(0, 1) + [["Id"] * before + [*header, "Weight"]]
        )
    rows.writerows([i] * before + [names[u], names[v], 1.5] for i, (u, v) in enumerate(edges))
    return out.getvalue(), names


@writer("counted.txt", complete=True)
def counted(n, edges, rng):
    base = rng.randint(0, 1)
    rows = [(u + base, v + base, 0.5) for u, v in edges]
    return _text((n, len(edges)), *rows), range(base, base + n)


@writer("lists.adjlist")
def adjacency_list(n, edges, rng):
    names = _names(n, rng)
    return _text(*([names[w] for w in (v, *near)] for v, near in enumerate(_near(n, edges)))), names


@writer("proteins.sif")
def sif(n, edges, rng):
    tabs = rng.random() < 0.5
    names, near = _names(n, rng, spaces=tabs), _near(n, edges)
    rows = [[names[v], *["pp"] * bool(near[v]), *(names[w] for w in near[v])] for v in range(n)]
    return "".join(" \t"[tabs].join(map(str, row)) + "\n" for row in rows), names


@writer("metis.graph", complete=True)
def metis(n, edges, rng):
    code, lead, weight = rng.choice([("", 0, 0), ("1", 0, 1), ("11", 1, 1), ("110 2", 3, 0)])
    rows = [
        [5] * lead + [x for w in near for x in [w + 1, 9][: 1 + weight]] for near in _near(n, edges)
    ]
    return _text(["% a comment"], (n, len(edges), code), *rows), range(1, n + 1)


@writer("matrix.mtx", complete=True)
def matrix_market(n, edges, rng):
    matrix, out = _matrix(n, edges), io.BytesIO()
    symmetry = rng.choice(["general", "symmetric", "skew-symmetric"])
    matrix = matrix + matrix.T * {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry]
    matrix.eliminate_zeros()
    scipy.io.mmwrite(out, matrix.toarray() if rng.random() < 0.4 else matrix, symmetry=symmetry)
    return out.getvalue().decode()[rng.randint(0, 1) :], range(1, n + 1)


@writer("dimacs.gr", complete=True)
def dimacs(n, edges, rng):
    kind, key, weight = rng.choice([("sp", "a", 3), ("edge", "e", ""), ("tw", "", "")])
    rows = [(key, u + 1, v + 1, weight) for u, v in edges]
    return _text(["c 1 2"], ("p", kind, n, len(edges)), ["c"], *rows), range(1, n + 1)


@writer("steiner.stp", complete=True)
def steinlib(n, edges, rng):
    section, key = rng.choice([("Edges", "E"), ("Arcs", "A"), ("EDGES", "e")])
    head = '33D32945 STP File\nSECTION Comment\nName "E 1 2"\nEND\n' * rng.randint(0, 1)
    rows = [(key, u + 1, v + 1, 4) for u, v in edges]
    graph = _text(["SECTION Graph"], ("Nodes", n), (section, len(edges)), *rows, ["END"])
    return head + graph + "SECTION Terminals\nT 1\nEND\nEOF\n", range(1, n + 1)


@writer("pajek.net")
def pajek(n, edges, rng):
    named, section = rng.random() < 0.5, rng.choice(["*Edges", "*arcs", "*Edgeslist", "*Matrix"])
    names = [f"Zoë {v}" for v in range(n)] if named else range(1, n + 1)
    rows = {
        "*Edgeslist": [[w + 1 for w in (v, *near)] for v, near in enumerate(_near(n, edges))],
        "*Matrix": _matrix(n, edges).toarray().tolist(),
    }.get(section, [(u + 1, v + 1, 1.0) for u, v in edges])
    vertices = [(v + 1, f'"{names[v]}"', 0.5, 0.5) for v in range(n * named)]
    text = _text(("*Vertices", n), *vertices, [section], *rows)
    project = f"*Network a\n{text}\n*Partition b\n*Vertices {n}\n" + "1\n" * n
    return rng.choice([text, project]), names


def _network(n, edges, rng, names):
    graph = rng.choice([nx.Graph, nx.DiGraph, nx.MultiGraph])()
    graph.add_nodes_from(names)
    graph.add_edges_from(((names[u], names[v]) for u, v in edges), weight=2.5)
    return graph


@writer("graph.gml", complete=True)
def gml(n, edges, rng):
    names = _names(n, rng, spaces=True)
    return rng.choice("\n ").join(nx.generate_gml(_network(n, edges, rng, names))), names


@writer("graph.graphml", complete=True)
def graphml(n, edges, rng):
    names = _names(n, rng, spaces=True)
    return "\n".join(nx.generate_graphml(_network(n, edges, rng, names))), names


@writer("graph.gexf", complete=True)
def gexf(n, edges, rng):
    names = _names(n, rng, spaces=True)
    nodes = "".join(f'<node id="n{v}" label={quoteattr(str(names[v]))}/>' for v in range(n))
    links = "".join(f'<edge source="n{u}" target="n{v}"/>' for u, v in edges)
    graph = f"<graph><nodes>{nodes}</nodes><edges>{links}</edges></graph>"
    return f'<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3">{graph}</gexf>', names


@writer("graph.g6")
def graph6(n, edges, rng):
    encode = rng.choice([nx.to_graph6_bytes, nx.to_sparse6_bytes])
    graph = nx.Graph(_network(n, edges, rng, range(n)))
    return encode(graph, header=rng.random() < 0.5).decode(), range(n)


def _faces(edges, rng):
    """Flat polygons whose sides are the edges, and loops."""
    return [rng.choice([[u, v, v], [u, v, u, u], [v, u, u]]) for u, v in edges]


@writer("mesh.obj")
def obj(n, edges, rng):
    corner, shift = rng.choice(["{}", "{}/1", "{}//2", "{}/1/2"]), rng.choice([1, -n])
    faces = [["f", *(corner.format(v + shift) for v in face)] for face in _faces(edges[1:], rng)]
    points = [("v", 0.5, -1, "1e-3")] * n
    return _text(["o x"], *points, ["vn 0 0 1"], ["l 1 2 # a line"], *faces), range(1, n + 1)


@writer("mesh.off", complete=True)
def off(n, edges, rng):
    faces = [(len(face), *face, "255 0 0") for face in _faces(edges, rng)]
    head = rng.choice(["OFF\n", "OFF", "COFF\n# a\n"]) + f"{n} {len(edges)} 0\n"
    return head + _text(*[(0.5, 1, 2)] * n, *faces), range(n)


@writer("mesh.ply", complete=True)
def ply(n, edges, rng):
    form = rng.choice(["ascii", "binary_little_endian", "binary_big_endian"])
    faces = [(7, len(face), *face) for face in _faces(edges[1:], rng)]
    head = (
        f"ply\nformat {form} 1.0\nelement vertex {n}\nproperty float x\nelement face {len(faces)}\n"
        "property short flag\nproperty list uchar int vertex_indices\n"
        "element edge 1\nproperty int vertex1\nproperty int vertex2\nend_header\n"
    )
    if form == "ascii":
        return head + _text(*[[0.5]] * n, *faces, edges[0]), range(n)
    order = "<" if "little" in form else ">"
    packed = [struct.pack(f"{order}hB{face[1]}i", *face) for face in faces]
    edge = struct.pack(f"{order}2i", 0, 1)
    return b"".join([head.encode(), bytes(4 * n), *packed, edge]), range(n)


@writer("edges.npy", isolated=False, complete=True)
def npy(n, edges, rng):
    array, out = np.array(edges).astype(rng.choice(["i8", ">i4", "u2", "f8", "U3"])), io.BytesIO()
    np.save(out, np.array(rng.choice([array, array.T]), order=rng.choice("CF")))
    return out.getvalue(), [str(v) for v in range(n)] if array.dtype.kind == "U" else range(n)


@writer("matrix.npz", complete=True)
def npz(n, edges, rng):
    out = io.BytesIO()
    matrix = _matrix(n, edges).asformat(rng.choice(["csr", "csc", "coo"]))
    scipy.sparse.save_npz(out, matrix, compressed=rng.random() < 0.5)
    return out.getvalue(), range(n)


@writer("graph.json", complete=True)
def node_link(n, edges, rng):
    names = _names(n, rng, spaces=True)
    document = nx.node_link_data(_network(n, edges, rng, names), edges="links")
    return json.dumps(document, indent=rng.choice([None, 1]), ensure_ascii=False), names


def _frame(n, edges, rng):
    names = _names(n, rng, spaces=True)
    return pd.DataFrame([(names[u], names[v]) for u, v in edges], columns=["src", "dst"]), names


@writer("edges.jsonl", isolated=False)
def json_lines(n, edges, rng):
    frame, names = _frame(n, edges, rng)
    return frame.to_json(orient="records", lines=True), names


@writer("edges.parquet", isolated=False, complete=True)
def parquet(n, edges, rng):
    frame, names = _frame(n, edges, rng)
    return frame.to_parquet(), names
