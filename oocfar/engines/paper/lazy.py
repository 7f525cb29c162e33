"""The paper's Algorithm 2: far-apart pairs from the lazy iterator, rows from pruned searches.

Coudert, Nusser and Viennot, "Enumeration of far-apart pairs by decreasing distance for faster
hyperbolicity computation". It starts from the heuristic bound, if that was asked for.
"""

from oocfar.engines.bounds import Bounds
from oocfar.engines.options import Options
from oocfar.engines.paper.search import RowSource, Search
from oocfar.graph.csr import Graph
from oocfar.runtime.run import Run


def search(run: Run, path: str, graph: Graph, bounds: Bounds, options: Options) -> None:
    source = RowSource(rows=options.cache_rows, pruned=options.pruned_bfs)
    Search(run, path, graph, bounds, options.heuristic).finish(source)
