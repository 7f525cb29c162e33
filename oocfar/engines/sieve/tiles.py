"""One level of the sieve: which pairs of cells stay live, a square tile of them at a time.

A level's folder in the store holds `centres`, `slack` and `rows` for its cells, `parents` and
`starts` for the earlier cells that each overlaps, and `tiles` for the bits that the units leave.
"""

from dataclasses import dataclass

import numpy as np

from oocfar.distances.cache import fetch
from oocfar.engines.sieve.groups import Groups
from oocfar.runtime.executors import Job, Worker
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, put
from oocfar.store.base import Array, Receipt, Store

SIDE = 512


def tile_corners(cells: int) -> np.ndarray:
    """The first row and column of each tile on or above the diagonal."""
    return SIDE * np.column_stack(np.triu_indices(-(-cells // SIDE)))


def tiles_shape(cells: int) -> tuple[int, int, int]:
    return len(tile_corners(cells)), SIDE, SIDE // 8


@hot
def _inherit(
    pool: np.ndarray, book: np.ndarray, slack: np.ndarray, starts: np.ndarray, parents: np.ndarray,
    before: np.ndarray, first_x: int, first_y: int, side: int, h: int, union: np.ndarray,
    pairs: np.ndarray,
) -> int:  # fmt: skip
    """List a tile's pairs that overlap a live pair of `before`, and may hold a pair of length h."""
    cells, count = len(starts) - 1, 0
    last_y = min(cells, first_y + side)
    low, high = len(union), 0
    for k in range(starts[first_y], starts[last_y]):
        low, high = min(low, parents[k] >> 6), max(high, (parents[k] >> 6) + 1)
    for x in range(first_x, min(cells, first_x + side)):
        some = 0
        for word in range(low, high):
            bits = 0
            for k in range(starts[x], starts[x + 1]):
                bits |= at(before, parents[k] * before.shape[1] + word)
            put(union, word, bits)
            some |= bits
        if some == 0:
            continue
        row = fetch(pool, book, x)
        for y in range(max(x, first_y), last_y):
            bits = 0
            for k in range(at(starts, y), at(starts, y + 1)):
                bits |= at(union, at(parents, k) >> 6) >> (at(parents, k) & 63)
            length = at(pool, row + y) + at(slack, x) + at(slack, y)
            put(pairs, 3 * count, x)
            put(pairs, 3 * count + 1, y)
            put(pairs, 3 * count + 2, length)
            count += bits & (length + at(pool, row + y) >= 2 * h)
    return count


@dataclass(frozen=True)
class Tiles(Job):
    """A unit writes its tile's bits. It gives their receipt, and its centres' best quadruple."""

    path: str
    before: str
    """The live pairs of the level before."""

    def least_memory(self, store: Store) -> int:
        return Groups.least_memory(store[f"{self.path}/rows"]) + 64 * SIDE * SIDE

    def worker(self, store: Store, memory: int) -> Worker:
        matrix, tiles = store[f"{self.path}/rows"], store[f"{self.path}/tiles"]
        groups, corners = Groups(matrix, memory - 64 * SIDE * SIDE), tile_corners(len(matrix))
        slack, before = store.get(f"{self.path}/slack"), store.get(self.before).view(np.int64)
        starts, parents = (store.get(f"{self.path}/{name}") for name in ("starts", "parents"))
        union, pairs = np.empty(before.shape[1], np.int64), np.empty((SIDE**2 + 1, 3), np.int32)

        def work(unit: int, h: int) -> tuple[Receipt, int, np.ndarray]:
            x, y = corners[unit]
            count = _inherit(
                *groups.cache, slack, starts, parents, before, x, y, SIDE, h, union, pairs
            )
            live = groups.completed(pairs[:count], slack, h)
            bits = np.zeros((1, SIDE, SIDE), bool)
            bits[0, live[:, 0] - x, live[:, 1] - y] = True
            receipt = tiles.write(unit, np.packbits(bits, axis=2, bitorder="little"))
            return receipt, *groups.best(live, h)

        return work


def live_pairs(tiles: Array, cells: int) -> np.ndarray:
    """The tiles, put together as a symmetric matrix of packed bits."""
    side = -(-cells // SIDE) * SIDE
    matrix = np.zeros((side, side // 8), np.uint8)
    for unit, (x, y) in enumerate(tile_corners(cells).tolist()):
        tile = tiles.read(unit, unit + 1)[0]
        if tile.any():
            turned = np.unpackbits(tile, axis=1, bitorder="little").T.copy()
            matrix[x : x + SIDE, y // 8 : (y + SIDE) // 8] |= tile
            matrix[y : y + SIDE, x // 8 : (x + SIDE) // 8] |= np.packbits(turned, 1, "little")
    return matrix[:cells]
