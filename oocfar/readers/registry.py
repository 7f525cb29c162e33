"""The formats that `--format` names. `--help` loads this module, so it imports nothing heavy."""

from typing import NamedTuple


class Format(NamedTuple):
    """Who reads a format, and which options it takes."""

    reader: str
    """The module of this package and the function in it, as "folder.module.function"."""
    extensions: str = ""
    """The file names that suggest the format where the content does not settle it."""
    offers: str = ""
    """Which of `columns`, `key`, `label`, `weights`, `named-weights` and `coordinates` it has."""

    def has(self, feature: str) -> bool:
        return feature in self.offers.split()


_TABLE = "columns weights named-weights"
_ATTRIBUTES = "label weights named-weights coordinates"
_EDGE_LIST = Format("tables.edgelist.read_edge_list", offers=_TABLE)

FORMATS = {
    "edgelist": _EDGE_LIST,
    "csv": _EDGE_LIST,
    "tsv": _EDGE_LIST,
    "counted": _EDGE_LIST,
    "bipartite": _EDGE_LIST,
    "edge_index": Format("tables.edge_index.read_edge_index"),
    "parquet": Format("formats.spreadsheets.read_parquet", offers=_TABLE),
    "excel": Format("formats.spreadsheets.read_excel", offers=f"{_TABLE} key"),
    "json": Format("formats.jsons.read_json", "json jsonl ndjson", f"{_TABLE} {_ATTRIBUTES} key"),
    "adjlist": Format("formats.adjacency.read_adjacency_list", "adjlist"),
    "sif": Format("formats.adjacency.read_sif", "sif"),
    "metis": Format("formats.adjacency.read_metis", "metis graph chaco", "weights"),
    "matrix": Format("formats.matrices.read_dense_matrix", offers="weights"),
    "mtx": Format("formats.matrices.read_matrix_market", "mtx mm", "weights"),
    "dimacs": Format("formats.dimacs.read_dimacs", "gr col clq dimacs", "weights"),
    "pace": Format("formats.dimacs.read_dimacs", offers="weights"),
    "steinlib": Format("formats.dimacs.read_steinlib", "stp", "weights coordinates"),
    "gspan": Format("formats.gspan.read_gspan", offers="weights"),
    "movingai": Format("formats.maps.read_moving_ai", "map", "coordinates"),
    "pajek": Format("formats.pajek.read_pajek", "net paj", "weights coordinates"),
    "gml": Format("formats.gml.read_gml", "gml", _ATTRIBUTES),
    "graphml": Format("formats.graphml.read_xml", "graphml", _ATTRIBUTES),
    "gexf": Format("formats.graphml.read_xml", "gexf", _ATTRIBUTES),
    "graph6": Format("formats.graph6.read_graph6", "g6 graph6"),
    "sparse6": Format("formats.graph6.read_graph6", "s6 sparse6"),
    "obj": Format("formats.meshes.read_obj", "obj", "coordinates"),
    "off": Format("formats.meshes.read_off", "off", "coordinates"),
    "ply": Format("formats.ply.read_ply", "ply", "coordinates"),
    "npy": Format("formats.npy.read_npy", "npy", _TABLE),
    "npz": Format("formats.npy.read_npz", "npz", f"{_TABLE} key"),
    "mat": Format("formats.matlab.read_mat", offers=f"{_TABLE} key"),
    "tu": Format("formats.datasets.read_tu", offers="key"),
    "ogb": Format("formats.datasets.read_ogb", offers="key"),
    "gin": Format("formats.gin.read_gin"),
    "splits": Format("formats.datasets.read_splits", offers=f"{_TABLE} key"),
}

MEANINGS = ("edgelist", "bipartite", "edge_index", "matrix")
"""These formats also say what the numbers of an array, a sheet or an object in memory mean."""
