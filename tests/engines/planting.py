"""Graphs with one planted best quadruple, which no other vertex can keep alive by accident.

The kernels filter whole vectors of columns. On a small random graph, a filter that wrongly drops a
vertex goes unseen, because a neighbour in the same vector passes, or another quadruple ties.

Here x, y, v and w are the corners of a square grid, with the diagonals (x,y) and (v,w). A chord in
the middle makes f odd. A corner is *pulled* out by subdividing its two edges: that leaves f as it
is, and adds twice the pull to the corner's detour. Any other v or w gives a lower f. Two kinds of
padding surround the four, and neither holds twins:

- *Crowds* of useless vertices lie as far from the centre as each corner, and one step nearer. Where
  columns are sorted by that distance, they part the corner from its neighbours.
- *Ballast* makes the chosen centre the hub that is nearest to all. It also rounds the number of
  vertices, so that a centre on or beside w leaves w in a last vector with nothing but the centre.
"""

from typing import NamedTuple

import numpy as np

from oocfar.engines.bounds import publish
from oocfar.engines.options import Options
from oocfar.engines.solve import solve
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore

CENTRES = ("on", "beside", "between", "far")
"""On w, next to w, on a shortest path of both diagonals, or out on a leg."""
LANES = 32


class Planted(NamedTuple):
    n: int
    edges: np.ndarray
    quadruple: tuple[int, int, int, int]
    centre: int


class _Growing:
    """A graph that grows a vertex at a time."""

    def __init__(self):
        self.neighbours = []

    def __len__(self):
        return len(self.neighbours)

    def join(self, u, v):
        self.neighbours[u].append(v)
        self.neighbours[v].append(u)

    def add(self, *neighbours):
        self.neighbours.append([])
        for u in neighbours:
            self.join(u, len(self) - 1)
        return len(self) - 1

    def add_path(self, start, length):
        path = [start]
        for _ in range(length):
            path.append(self.add(path[-1]))
        return path

    def add_square(self, side, pulls):
        """A grid with pulled corners. Return it by place, and a path to each corner."""
        corners = [(0, 0), (side, side), (0, side), (side, 0)]
        grid = {at: self.add() for at in np.ndindex(side + 1, side + 1) if at not in corners}
        for (row, column), v in grid.items():
            for other in {(row + 1, column), (row, column + 1)} & grid.keys():
                self.join(v, grid[other])
        paths = []
        for (row, column), pull in zip(corners, pulls, strict=True):
            rim = [grid[abs(row - steps), column] for steps in range(side - 1, 0, -1)]
            path = rim[:-1] + self.add_path(rim[-1], pull)
            other = self.add_path(grid[row, abs(column - 1)], pull)
            paths.append([*path, self.add(path[-1], other[-1])])
        return grid, paths

    def add_leg(self, root, length):
        """A strip of triangles, which acts as a path and keeps the block whole. List the path."""
        path, side = [root], self.neighbours[root][0]
        for step in range(length):
            side = self.add(path[-1], path[-2] if step == 1 else side)
            path.append(self.add(path[-1], side))
        return path

    def add_row(self, neighbours):
        """New vertices with the given lists of neighbours, in a path so that none are twins."""
        for i, own in enumerate(neighbours):
            self.add(*own, *[len(self) - 1][: i > 0])

    def distances(self, source):
        found, queue = {source: 0}, [source]
        for u in queue:
            for v in self.neighbours[u]:
                if v not in found:
                    found[v] = found[u] + 1
                    queue.append(v)
        return found

    def edges(self):
        pairs = [(u, v) for u, own in enumerate(self.neighbours) for v in own if u < v]
        return np.array(pairs, np.int32)


def planted(f, pulls, centre, stretch=0, crowd=LANES, seed=0):
    """A block whose best quadruple has the value f ≥ 4, with its vertices shuffled.

    `pulls` are for x, y, v and w, and must be small beside f. `stretch` moves x out along a leg of
    any length, whose other vertices then tie with it but end no far-apart pair. A centre between
    needs f ≥ 7, one on w needs f + 2 × its pull ≥ 5, and one beside it 7.
    """
    graph, side = _Growing(), (f + 1) // 2
    grid, paths = graph.add_square(side, pulls)
    half = (side + 1) // 2
    if f % 2:
        graph.join(grid[half - 1, half - 1], grid[half, half])
    corners = [graph.add_leg(paths[0][-1], stretch)[-1], *(path[-1] for path in paths[1:])]
    leg = graph.add_leg(grid[half, half], side + max(pulls) + 8)
    if centre == "between":
        hub, across = grid[half, half], grid[half + 1, half - 1]
    else:
        path = {"on": paths[3], "beside": paths[3][:-1], "far": leg[:4]}[centre]
        hub, across = path[-1], path[-3]
    _add_crowds(graph, leg[4 if centre == "far" else 1 : -1], hub, corners, crowd)
    _add_ballast(graph, hub, across, 2 if centre == "beside" else 1)
    number = np.random.default_rng(seed).permutation(len(graph)).astype(np.int32)
    return Planted(len(graph), number[graph.edges()], tuple(number[corners].tolist()), number[hub])


def _add_crowds(graph, path, centre, corners, size):
    depth = graph.distances(centre)
    wanted = {depth[corner] - nearer for corner in corners for nearer in (0, 1)}
    for neighbours in [list(graph.neighbours[u]) for u in path if depth[u] in wanted]:
        graph.add_row([neighbours] * size)


def _add_ballast(graph, centre, across, remainder):
    """Many midpoints of `centre` and of copies of `across`, which lies two steps from it."""
    neighbours = list(graph.neighbours[across])
    copies = [across, *(graph.add(*neighbours) for _ in range(3))]
    count = 3 * len(graph)
    count += (remainder - len(graph) - count) % LANES
    graph.add_row([(centre, copies[4 * i // count]) for i in range(count)])


def solved_from(graph, best, run=None, **options):
    """The result of a run that starts with f = `best` reached, so that it prunes against one more.

    The witness is a stand-in. A run that does not beat `best` fails its recheck. With a negative
    `best`, the run starts afresh.
    """
    run = run or Run(MemoryStore(), threads=1)
    if best >= 0:
        reached = {"lower": best / 2, "upper": graph.n / 4, "witness": [0, 1, 2, 3]}
        publish(run, **reached, diameter=None, done=False)
    solve(run, graph, Options(**options))
    return run.store.state["result"]
