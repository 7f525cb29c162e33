"""The formats that `--format` names. `--help` loads this module, so it imports nothing heavy."""

from typing import NamedTuple


class Format(NamedTuple):
    reader: str
    """The module of this package and the function in it, as "module.function"."""
    extensions: tuple[str, ...] = ()
    """The file names that suggest the format where the content does not settle it."""


FORMATS = {
    "edgelist": Format("edgelist.read_edge_list"),
    "csv": Format("edgelist.read_edge_list"),
    "tsv": Format("edgelist.read_edge_list"),
    "counted": Format("edgelist.read_edge_list"),
    "bipartite": Format("edgelist.read_edge_list"),
    "adjlist": Format("adjacency.read_adjacency_list", ("adjlist",)),
    "sif": Format("adjacency.read_sif", ("sif",)),
    "metis": Format("adjacency.read_metis", ("metis", "graph", "chaco")),
    "matrix": Format("matrices.read_dense_matrix"),
    "mtx": Format("matrices.read_matrix_market", ("mtx", "mm")),
    "dimacs": Format("dimacs.read_dimacs", ("gr", "col", "clq", "dimacs")),
    "pace": Format("dimacs.read_dimacs"),
    "steinlib": Format("dimacs.read_steinlib", ("stp",)),
    "movingai": Format("grids.read_moving_ai", ("map",)),
    "pajek": Format("pajek.read_pajek", ("net", "paj")),
    "gml": Format("gml.read_gml", ("gml",)),
    "graphml": Format("markup.read_markup", ("graphml",)),
    "gexf": Format("markup.read_markup", ("gexf",)),
    "graph6": Format("graph6.read_graph6", ("g6", "graph6")),
    "sparse6": Format("graph6.read_graph6", ("s6", "sparse6")),
    "obj": Format("meshes.read_obj", ("obj",)),
    "off": Format("meshes.read_off", ("off",)),
    "ply": Format("ply.read_ply", ("ply",)),
    "npy": Format("npy.read_npy", ("npy",)),
    "npz": Format("npy.read_npz", ("npz",)),
}
