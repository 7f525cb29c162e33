"""Components and blocks from a spanning forest, with state for each vertex and ordered scans.

As in Tarjan and Vishkin, "An efficient parallel biconnectivity algorithm", SIAM J. Comput. 14(4),
1985, any spanning forest will do: a block is a class of tree edges under "lie on the cycle of one
other edge". Here the classes are joined by union-find. docs/graphs.md has the proof.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oocfar.graph.csr import Graph
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.run import Run


class Partition(NamedTuple):
    """Blocks over a forest whose roots are the least vertices of their components.

    The tree edge from v up to `parent[v]` (-1 at a root) lies in the block named `owner[v]`.
    The name r is a vertex just below the block's top, and the block has `edges[r]` edges.
    """

    parent: np.ndarray
    owner: np.ndarray
    edges: np.ndarray


@inline
def _find(link: np.ndarray, v: int) -> int:
    while link[v] != v:
        link[v] = link[link[v]]
        v = link[v]
    return v


@hot
def _flatten(link: np.ndarray) -> None:
    for v in range(len(link)):
        link[v] = _find(link, v)


@hot
def _span(
    indptr: np.ndarray, indices: np.ndarray, start: int, stop: int, link: np.ndarray,
    degree: np.ndarray, mates: np.ndarray,
) -> None:  # fmt: skip
    """Join components under their least vertex. A joining edge is a tree edge, and is recorded at
    each end: in its `degree`, and in `mates`, the exclusive or of its tree neighbours.
    """
    for u in range(start, stop):
        a = _find(link, u)
        for k in range(indptr[u], indptr[u + 1]):
            v = np.int64(indices[k])
            if v > u:
                break
            b = _find(link, v)
            if a != b:
                link[max(a, b)] = a = min(a, b)
                degree[u] += 1
                degree[v] += 1
                mates[u] ^= v
                mates[v] ^= u


@hot
def _peel(link: np.ndarray, degree: np.ndarray, mates: np.ndarray, order: np.ndarray) -> int:
    """Pluck leaves until only roots remain. What is left in `mates` of a leaf is its parent."""
    count = 0
    for first in range(len(link)):
        v = first
        while degree[v] == 1 and link[v] != v:
            order[count] = v
            count += 1
            degree[v] = 0
            degree[mates[v]] -= 1
            mates[mates[v]] ^= v
            v = mates[v]
    return count


@hot
def _descend(parent: np.ndarray, order: np.ndarray, count: int, depth: np.ndarray) -> None:
    for i in range(count - 1, -1, -1):
        depth[order[i]] = depth[parent[order[i]]] + 1


@hot
def _close_cycles(
    indptr: np.ndarray, indices: np.ndarray, start: int, stop: int, depth: np.ndarray,
    parent: np.ndarray, link: np.ndarray, edges: np.ndarray,
) -> None:  # fmt: skip
    """For each edge, join the classes along the tree path between its ends, and count it there.

    Of the classes above the two ends, the one with the deeper top has an edge on that path.
    """
    for u in range(start, stop):
        for k in range(indptr[u], indptr[u + 1]):
            a, b, joined = np.int64(u), np.int64(indices[k]), -1
            if b > a:
                break
            while a != b:
                upon, other = _find(link, a), _find(link, b)
                if depth[upon] < depth[other]:
                    upon, other, b = other, upon, a
                if joined >= 0:
                    link[joined] = upon
                    edges[upon] += edges[joined]
                joined = upon
                a = b if upon == other else np.int64(parent[upon])
            edges[joined] += 1


def _scan(run: Run, graph: Graph, phase: str) -> Iterator[tuple[np.ndarray, np.ndarray, int, int]]:
    for start, stop in graph.ranges():
        if start:
            run.step(phase, start, graph.n)
        yield graph.indptr, graph.indices, start, stop


def _spanned(run: Run, graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    link = np.arange(graph.n, dtype=np.int32)
    degree, mates = np.zeros(graph.n, np.int32), np.zeros(graph.n, np.int32)
    for window in _scan(run, graph, "components"):
        _span(*window, link, degree, mates)
    return link, degree, mates


def components(run: Run, graph: Graph) -> np.ndarray:
    """Each vertex's component as int32, numbered from 0 in the order of their least vertices."""
    run.budget.require(16 * graph.n, "the components")
    link = _spanned(run, graph)[0]
    _flatten(link)
    numbers = (link == np.arange(graph.n, dtype=np.int32)).astype(np.int32)
    np.cumsum(numbers, out=numbers)
    numbers -= 1
    return numbers[link]


def _kept(run: Run, paths: list[str], compute: Callable[[], list[np.ndarray]]) -> list[np.ndarray]:
    """Arrays that are computed once. Unlike `Run.keep`, this leaves the store no copy in RAM."""
    if paths[0] in run.store:
        return [run.store[path].read(0, len(run.store[path])).copy() for path in paths]
    arrays = compute()
    if run.store.durable:
        for path, array in zip(paths, arrays, strict=True):
            run.store.grow(path, array.dtype, (), ram=0).append(array)
    return arrays


def _rooted(run: Run, graph: Graph) -> list[np.ndarray]:
    """The parents and the depths in a spanning forest."""
    link, degree, parent = _spanned(run, graph)
    order = np.empty(graph.n, np.int32)
    count = _peel(link, degree, parent, order)
    depth = degree  # Peeling has brought every degree to 0.
    _descend(parent, order, count, depth)
    parent[depth == 0] = -1
    return [parent, depth]


def _joined(run: Run, graph: Graph, parent: np.ndarray, depth: np.ndarray) -> list[np.ndarray]:
    """The owners and the edge counts of a `Partition`."""
    link, edges = np.arange(graph.n, dtype=np.int32), np.zeros(graph.n, np.int64)
    for window in _scan(run, graph, "blocks"):
        _close_cycles(*window, depth, parent, link, edges)
    _flatten(link)
    return [link, edges]


def partition(run: Run, path: str, graph: Graph) -> Partition:
    """The blocks, in two scans of the edges. A resumed run finds those it finished at `path`."""
    parent, depth = _kept(run, [f"{path}/parent", f"{path}/depth"], lambda: _rooted(run, graph))
    owner, edges = _kept(
        run, [f"{path}/owner", f"{path}/edges"], lambda: _joined(run, graph, parent, depth)
    )
    return Partition(parent, owner, edges)
