"""The kernels that turn the searches of a batch into far-apart pairs.

A mask belongs to a vertex u, and has a bit for each source s of the batch. It starts as "u is
s-far". A kernel here clears the bits for which s is not u-far, and the rest are pairs. A source's
*lane* is its place in the batch, and so its bit in a mask.
"""

from typing import NamedTuple

import numpy as np

from oocfar.distances.planes import WORDS
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, lowest_bit, put


class PairTile(NamedTuple):
    """The sources of a batch against a few hundred vertices, its columns."""

    sources: np.ndarray
    columns: np.ndarray
    distances: np.ndarray
    """A row for each source, and a column for each of `columns`."""
    masks: np.ndarray
    """A row of 64-bit words for each of `columns`."""


class Halo(NamedTuple):
    """The searched neighbours of lane i are the lanes `lanes[starts[i]:starts[i + 1]]`."""

    starts: np.ndarray
    lanes: np.ndarray
    rank: np.ndarray
    """Each vertex's place in the order of the sources. A pair belongs to its earlier end."""


@hot
def drop_empty(columns: np.ndarray, masks: np.ndarray) -> int:
    """Move the columns whose masks have a bit to the front, with those masks. Count them."""
    count, words = 0, masks.shape[1]
    for i in range(len(columns)):
        union = 0
        for word in range(words):
            union |= at(masks, i * words + word)
            put(masks, count * words + word, at(masks, i * words + word))
        put(columns, count, at(columns, i))
        count += union != 0
    return count


@hot
def columns_with(masks: np.ndarray, most: int) -> int:
    """How many columns, from the first on, it takes to hold `most` bits. At most all."""
    column = 0
    while column < len(masks) and most > 0:
        for word in range(masks.shape[1]):
            left = masks[column, word]
            while left:
                left &= left - 1
                most -= 1
        column += 1
    return column


@hot
def keep_lanes(
    lanes: np.ndarray, rank: np.ndarray, ranks: tuple[int, int], masks: np.ndarray
) -> None:
    """Clear all bits but `lanes`, and the masks of the vertices outside a range of ranks."""
    words = masks.shape[1]
    for u in range(len(masks)):
        inside = -np.int64((ranks[0] <= at(rank, u)) & (at(rank, u) < ranks[1]))
        for word in range(words):
            put(masks, u * words + word, at(masks, u * words + word) & at(lanes, word) & inside)


@inline
def _transposed_word(marks: np.ndarray, u: int, word: int) -> int:
    """Bit u of the marks of each of the 64 sources of `word`."""
    bits = 0
    for s in range(64 * word, min(64 * word + 64, len(marks))):
        bits |= ((at(marks, WORDS * s + (u >> 6)) >> (u & 63)) & 1) << (s & 63)
    return bits


@hot
def filter_by_marks(marks: np.ndarray, same_batch: bool, masks: np.ndarray) -> None:
    """Clear bit s of `masks[u]` unless `marks[s]` has bit u. Within one batch, keep only u < s."""
    for u in range(len(masks)):
        for word in range(WORDS):
            far = _transposed_word(marks, u, word)
            if same_batch and u >= 64 * word:  # Keep the bits above u's own.
                far &= -2 << (u & 63) if u < 64 * word + 64 else 0
            masks[u, word] &= far


@inline
def _is_far(halo: Halo, tile: PairTile, lane: int, column: int) -> bool:
    """Whether a source comes before a column, and no searched neighbour is farther from that."""
    length, k = tile.distances.shape[1], at(halo.starts, lane)
    distance = at(tile.distances, lane * length + column)
    far = at(halo.rank, at(tile.columns, column)) > at(halo.rank, at(tile.sources, lane))
    while far and k < at(halo.starts, lane + 1):
        far = at(tile.distances, at(halo.lanes, k) * length + column) <= distance
        k += 1
    return far


@hot
def filter_by_halo(halo: Halo, tile: PairTile) -> None:
    """Clear the bits that fail `_is_far`."""
    for column in range(len(tile.columns)):
        for word in range(tile.masks.shape[1]):
            left = kept = tile.masks[column, word]
            while left:
                bit = lowest_bit(left)
                left &= left - 1
                kept ^= np.int64(not _is_far(halo, tile, 64 * word + bit, column)) << bit
            tile.masks[column, word] = kept


@hot
def list_pairs(tile: PairTile, ceiling: int, out: np.ndarray) -> int:
    """List the pairs nearer than `ceiling`, as rows of two ends and a distance. Count them."""
    length, place = tile.distances.shape[1], 0
    for column in range(len(tile.columns)):
        for word in range(tile.masks.shape[1]):
            left = tile.masks[column, word]
            while left:
                lane = 64 * word + lowest_bit(left)
                left &= left - 1
                distance = at(tile.distances, lane * length + column)
                put(out, place, at(tile.sources, lane))
                put(out, place + 1, at(tile.columns, column))
                put(out, place + 2, distance)
                place += 3 * (distance < ceiling)
    return place // 3
