"""Graphs with one planted best quadruple, so that a rule that wrongly drops it changes δ.

On a small random graph such a fault mostly goes unseen, because another quadruple ties.

Here x, y, v and w are the corners of a square grid, with the diagonals (x,y) and (v,w). A chord in
the middle makes f odd. A corner is *pulled* out by subdividing its two edges: that leaves f as it
is, and adds twice the pull to the corner's detour. Any other v or w gives a lower f.

*Padding* is a fan of useless vertices, none of them twins. It draws the hubs and the least offsets
to where it stands, which decides what the cover holds and which diagonal has the larger centred
distance. A large fan also spreads the four over several batches.
"""

from typing import NamedTuple

import numpy as np

from oocfar.engines.bounds import publish
from oocfar.engines.options import Options
from oocfar.engines.solve import solve
from oocfar.graph.build import from_edges
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore

PLACES = ("beside x", "beside w", "middle", "leg")
"""Where the padding stands. The middle is on a shortest path of both diagonals."""


class Planted(NamedTuple):
    n: int
    edges: np.ndarray
    quadruple: tuple[int, int, int, int]

    @property
    def graph(self):
        return from_edges(self.n, self.edges)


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

    def add_fan(self, hub, beside, size):
        for _ in range(size):
            beside = self.add(hub, beside)

    def edges(self):
        pairs = [(u, v) for u, own in enumerate(self.neighbours) for v in own if u < v]
        return np.array(pairs, np.int32)


def planted(f, pulls, place, stretch=0, padding=0, seed=0):
    """A block whose best quadruple has the value f ≥ 4, with its vertices shuffled.

    `pulls` are for x, y, v and w, and must be small beside f. `stretch` moves x out along a leg of
    any length, whose other vertices then tie with it but end no far-apart pair.
    """
    graph, side = _Growing(), (f + 1) // 2
    grid, paths = graph.add_square(side, pulls)
    half = (side + 1) // 2
    if f % 2:
        graph.join(grid[half - 1, half - 1], grid[half, half])
    corners = [graph.add_leg(paths[0][-1], stretch)[-1], *(path[-1] for path in paths[1:])]
    if place == "leg":
        hub = graph.add_leg(grid[half, half], 3)[-1]
    else:
        hub = {"beside x": paths[0][-2], "beside w": paths[3][-2], "middle": grid[half, half]}[
            place
        ]
    graph.add_fan(hub, graph.neighbours[hub][0], padding)
    number = np.random.default_rng(seed).permutation(len(graph)).astype(np.int32)
    return Planted(len(graph), number[graph.edges()], tuple(number[corners].tolist()))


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
