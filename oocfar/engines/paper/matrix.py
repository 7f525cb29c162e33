"""The paper's Algorithm 1: far-apart pairs tested against a whole distance matrix in RAM.

Borassi, Coudert, Crescenzi and Marino, "On computing the hyperbolicity of real-world graphs".
"""

import numpy as np

from oocfar.distances.bfs import bfs
from oocfar.distances.rows import distance_rows
from oocfar.distances.searchers import padded
from oocfar.engines.bounds import Bounds
from oocfar.engines.options import Options
from oocfar.engines.paper.search import Search, Source, sum_type
from oocfar.errors import BudgetError
from oocfar.graph.csr import Graph
from oocfar.runtime.run import Run


def search(run: Run, path: str, block: Graph, bounds: Bounds, options: Options) -> None:
    _require(run, block, int(bfs(block, int(bfs(block, 0).argmax())).max()))
    prepared = Search(run, path, block, bounds, options.heuristic)
    _require(run, block, prepared.graph.diameter)
    run.keep(f"{path}/all", lambda: np.arange(block.n, dtype=np.int32))
    dtype = sum_type(prepared.graph.diameter)
    layout = prepared.layout
    shared = (layout if layout.short else layout.contracted(path)).shared
    distance_rows(run, f"{path}/matrix", shared, f"{path}/all", dtype).hold()
    prepared.finish(Source(matrix=f"{path}/matrix"))


def _require(run: Run, block: Graph, diameter: int) -> None:
    """Refuse unless the matrix of a block with at least this diameter fits, with room to work."""
    nbytes = block.n * padded(block.n) * sum_type(diameter).itemsize
    try:
        run.budget.require(nbytes * 8 // 7 + 4 * block.nbytes + 500 * block.n, "the whole matrix")
    except BudgetError as error:
        raise BudgetError(f"{error}, or --engine lazy, which keeps no matrix") from None
