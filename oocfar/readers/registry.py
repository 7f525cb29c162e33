"""The formats that `--format` names. `--help` loads this module, so it imports nothing heavy."""

from typing import NamedTuple


class Format(NamedTuple):
    reader: str
    """The module of this package and the function in it, as "module.function"."""
    extensions: tuple[str, ...] = ()
    """The file names that suggest the format where the content does not settle it."""


FORMATS = {
    "edgelist": Format("tables.edgelist.read_edge_list"),
    "csv": Format("tables.edgelist.read_edge_list"),
    "tsv": Format("tables.edgelist.read_edge_list"),
    "counted": Format("tables.edgelist.read_edge_list"),
    "bipartite": Format("tables.edgelist.read_edge_list"),
    "adjlist": Format("formats.adjacency.read_adjacency_list", ("adjlist",)),
    "sif": Format("formats.adjacency.read_sif", ("sif",)),
    "metis": Format("formats.adjacency.read_metis", ("metis", "graph", "chaco")),
    "matrix": Format("formats.matrices.read_dense_matrix"),
    "mtx": Format("formats.matrices.read_matrix_market", ("mtx", "mm")),
    "dimacs": Format("formats.dimacs.read_dimacs", ("gr", "col", "clq", "dimacs")),
    "pace": Format("formats.dimacs.read_dimacs"),
    "steinlib": Format("formats.dimacs.read_steinlib", ("stp",)),
    "movingai": Format("formats.maps.read_moving_ai", ("map",)),
    "pajek": Format("formats.pajek.read_pajek", ("net", "paj")),
    "gml": Format("formats.gml.read_gml", ("gml",)),
    "graphml": Format("formats.graphml.read_markup", ("graphml",)),
    "gexf": Format("formats.graphml.read_markup", ("gexf",)),
    "graph6": Format("formats.graph6.read_graph6", ("g6", "graph6")),
    "sparse6": Format("formats.graph6.read_graph6", ("s6", "sparse6")),
    "obj": Format("formats.meshes.read_obj", ("obj",)),
    "off": Format("formats.meshes.read_off", ("off",)),
    "ply": Format("formats.ply.read_ply", ("ply",)),
    "npy": Format("formats.npy.read_npy", ("npy",)),
    "npz": Format("formats.npy.read_npz", ("npz",)),
}
