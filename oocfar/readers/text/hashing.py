"""The hash-table kernels behind `numbering`.

A large table misses the cache on every probe, so each loop asks for the memory of later labels
while it handles the present one.
"""

from typing import NamedTuple

import numpy as np

from oocfar.runtime.bits import prefetch
from oocfar.runtime.jit import hot, inline

_GOLDEN = 0x9E3779B97F4A7C15 - 2**64
_AHEAD = 12
_ID = 2**32 - 1


class IntegerSlots(NamedTuple):
    """A value's slot is found by linear probing if `hashed`, and else is `value - base`."""

    slots: np.ndarray
    keys: np.ndarray
    hashed: bool
    base: int


class TextSlots(NamedTuple):
    """A slot has half of its label's hash code above the id, so few labels are compared in vain.

    Label v is `arena[offsets[v]:offsets[v + 1]]`.
    """

    slots: np.ndarray
    arena: np.ndarray
    offsets: np.ndarray


class Spans(NamedTuple):
    """The labels `text[starts[i]:ends[i]]`."""

    text: np.ndarray
    starts: np.ndarray
    ends: np.ndarray


@inline
def mix(value: int) -> int:
    value = (value ^ (value >> 32)) * _GOLDEN
    value = (value ^ (value >> 29)) * _GOLDEN
    return value ^ ((value >> 32) & _ID)


@inline
def text_code(text: np.ndarray, start: int, end: int) -> int:
    code = 0
    for i in range(np.uint64(start), np.uint64(end)):
        code = (code ^ text[i]) * 0x100000001B3
    return code


@hot
def number_integers(values: np.ndarray, table: IntegerSlots, ids: np.ndarray, count: int) -> int:
    """Fill `ids`, given that the table holds `count` labels. Returns how many it then holds."""
    slots, keys, hashed, base = table
    mask, last = len(slots) - 1, len(values) - 1
    for i in range(len(values)):
        value, later = values[i], values[min(i + 2 * _AHEAD, last)]
        if hashed:
            prefetch(slots, mix(later) & mask)
            at = mix(values[min(i + _AHEAD, last)]) & mask
            prefetch(keys, slots[at] - 1)
            prefetch(keys, slots[(at + 1) & mask] - 1)
            at = mix(value) & mask
            while slots[at] and keys[slots[at] - 1] != value:
                at = (at + 1) & mask
        else:
            prefetch(slots, later - base)
            at = value - base
        if not slots[at]:
            keys[count] = value
            count += 1
            slots[at] = count
        ids[i] = slots[at] - 1
    return count


@inline
def _probe(slots: np.ndarray, at: int, code: int) -> int:
    """The first slot from `at` on that is free, or has the upper half of `code` as its own."""
    at &= len(slots) - 1
    while slots[at] and (slots[at] ^ code) >> 32:
        at = (at + 1) & (len(slots) - 1)
    return at


@hot
def number_texts(
    spans: Spans, table: TextSlots, codes: np.ndarray, ids: np.ndarray, count: int
) -> int:
    """Likewise for text. `codes` is scratch space for the labels' hash codes."""
    text, starts, ends = spans
    slots, arena, offsets = table
    for i in range(len(starts)):
        codes[i] = mix(text_code(text, starts[i], ends[i]))
        ids[i] = 0
    last = len(starts) - 1
    for i in range(len(starts)):
        prefetch(slots, codes[min(i + 3 * _AHEAD, last)] & (len(slots) - 1))
        later = min(i + 2 * _AHEAD, last)
        ids[later] = max((slots[_probe(slots, codes[later], codes[later])] & _ID) - 1, 0)
        prefetch(offsets, ids[later])
        prefetch(arena, offsets[ids[min(i + _AHEAD, last)]])

        start, length, code = starts[i], ends[i] - starts[i], codes[i]
        at = _probe(slots, code, code)
        while slots[at]:
            known = offsets[(slots[at] & _ID) - 1]
            if offsets[slots[at] & _ID] - known == length:
                differ = 0
                for j in range(length):
                    differ = arena[np.uint64(known + j)] ^ text[np.uint64(start + j)]
                    if differ:
                        break
                if not differ:
                    break
            at = _probe(slots, at + 1, code)
        if not slots[at]:
            for j in range(length):
                arena[offsets[count] + j] = text[start + j]
            offsets[count + 1] = offsets[count] + length
            count += 1
            slots[at] = code & ~_ID | count
        ids[i] = (slots[at] & _ID) - 1
    return count
