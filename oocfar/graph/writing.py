"""Edges as lines of text."""

import numpy as np

from oocfar.runtime.jit import hot

_MOST_DIGITS = 10


@hot
def _fill(ends: np.ndarray, template: np.ndarray, gap: int, out: np.ndarray) -> int:
    """Write `template` for each pair of `ends`, with the next end for each `gap`, from the back.

    Digits come lowest first, so going backwards needs no count of them. Returns the first byte.
    """
    at, left = len(out), len(ends)
    while left:
        for k in range(len(template) - 1, -1, -1):
            if template[k] != gap:
                at -= 1
                out[at] = template[k]
                continue
            left -= 1
            value = np.uint64(ends[left])
            while True:
                at -= 1
                out[np.uint64(at)] = value % np.uint64(10) + np.uint64(48)
                value //= np.uint64(10)
                if value == 0:
                    break
    return at


def formatted(edges: np.ndarray, template: bytes) -> memoryview:
    """`template` for each of the (k, 2) int32 edges, with its ends for the two question marks."""
    out = np.empty(len(edges) * (len(template) + 2 * _MOST_DIGITS), np.uint8)
    return out[_fill(edges.ravel(), np.frombuffer(template, np.uint8), ord("?"), out) :].data
