"""The cover: points among which every long pair has an end, so that only they need a search.

The other points must all be near each other, and *hubs* show that they are. Two points within
t - 1 of one hub are at most 2t - 2 apart. Two points that are each within t - 1 of some hub of a
set, and within t of all of them, are at most 2t - 1 apart.
"""

import numpy as np

from oocfar.distances.waves import Waves
from oocfar.runtime.run import Step

SAMPLE = 1024
"""The hubs are chosen on so many of the points, or on a quarter of that in a small block."""


def covers(
    waves: Waves, hubs: np.ndarray, points: np.ndarray, radius: int, step: Step
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of `points` that cover their pairs from length 2 × `radius` on, and from one less."""
    waves.start(hubs)
    waves.advance(radius, step)
    close, near = (waves.wave.seen["words"][(waves.level + i) % 2] for i in (1, 0))
    size = SAMPLE if len(points) > 32 * SAMPLE else SAMPLE // 4
    sample = points[:: max(1, len(points) // size)]
    chosen = _choose(*(_lanes(bits[sample])[:, : len(hubs)] for bits in (close, near)))
    masks = np.zeros((2, waves.width), bool)
    masks[0, chosen], masks[1, chosen[0]] = True, True
    every, first = np.packbits(masks, axis=1, bitorder="little").view(np.int64)
    outside = ~_meets(close, every) | _meets(near, every, missing=True)
    return outside[points], ~_meets(close, first)[points]


def _lanes(bits: np.ndarray) -> np.ndarray:
    """For each set, whether it holds each lane."""
    return np.unpackbits(bits.view(np.uint8), axis=1, bitorder="little")


def _meets(bits: np.ndarray, mask: np.ndarray, missing: bool = False) -> np.ndarray:
    """Whether each set holds one of the lanes of `mask`, or else whether it misses one."""
    meets = np.zeros(len(bits), bool)
    for word in np.flatnonzero(mask):
        meets |= bits[:, word] & mask[word] != (mask[word] if missing else 0)
    return meets


def _choose(close: np.ndarray, near: np.ndarray) -> list[int]:
    """Add the hub that leaves the fewest points in the cover, for as long as that gains."""
    chosen = [int(close.sum(axis=0, dtype=np.int16).argmax())]
    is_close = np.zeros(len(close), bool)
    while True:
        kept = near[:, chosen[-1]] > 0
        close, near, is_close = close[kept], near[kept], is_close[kept]
        is_close |= close[:, chosen[-1]] > 0
        outside = np.where(is_close[:, None], near, close).sum(axis=0, dtype=np.int16)
        if outside.max() <= is_close.sum():
            return chosen
        chosen.append(int(outside.argmax()))
