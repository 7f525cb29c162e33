"""Pairs as text, in the user's labels: TSV lines, or the entries of a JSON list."""

import itertools
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from oocfar.graph import csr
from oocfar.graph.labels import Labels
from oocfar.pairs.buckets import Batch
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, put

BUFFER = 1 << 22
_SPECIAL = np.zeros(256, bool)
_SPECIAL[[*range(32), *b'"\\']] = True


def field(label: str) -> str:
    """A label as a TSV field: quoted as in CSV if it holds a tab, a line break or a quote."""
    return '"' + label.replace('"', '""') + '"' if set(label) & set('\t\r\n"') else label


@hot
def _copy(source: np.ndarray, start: int, stop: int, out: np.ndarray, size: int) -> int:
    for k in range(start, stop):
        put(out, size + k - start, at(source, k))
    return size + stop - start


@hot
def _fill(
    ends: np.ndarray, text: np.ndarray, offsets: np.ndarray, frame: np.ndarray, before: int,
    between: int, out: np.ndarray,
) -> int:  # fmt: skip
    """Write `frame` for each pair, with its labels put in at the places `before` and `between`."""
    size = 0
    for i in range(len(ends)):
        u, v = at(ends, 2 * i), at(ends, 2 * i + 1)
        size = _copy(frame, np.int64(0), before, out, size)
        size = _copy(text, at(offsets, u), at(offsets, u + 1), out, size)
        size = _copy(frame, before, between, out, size)
        size = _copy(text, at(offsets, v), at(offsets, v + 1), out, size)
        size = _copy(frame, between, len(frame), out, size)
    return size


def _escaped(labels: Labels, escape: Callable[[str], str]) -> tuple[np.ndarray, np.ndarray]:
    text, offsets = labels.encoded(0, len(labels))
    if _SPECIAL[text].any():
        raw, cuts = text.tobytes(), itertools.pairwise(offsets.tolist())
        pieces = [escape(raw[start:stop].decode()).encode() for start, stop in cuts]
        text, offsets = np.frombuffer(b"".join(pieces), np.uint8), csr.offsets([*map(len, pieces)])
    return np.array(text), np.array(offsets)


def _write(
    file: BinaryIO, batches: Iterable[Batch], names: tuple[np.ndarray, np.ndarray], pattern: str,
    separator: str = "",
) -> None:  # fmt: skip
    """Write `pattern` for each pair, with its labels and its distance for the question marks."""
    before, between, after, last = (separator + pattern).split("?")
    longest = 2 * int(np.diff(names[1]).max(initial=0)) + 32
    out, skip = np.empty(max(BUFFER, longest), np.uint8), len(separator)
    for ends, distance in batches:
        frame = np.frombuffer(f"{before}{between}{after}{distance}{last}".encode(), np.uint8).copy()
        for start in range(0, len(ends), len(out) // longest):
            some = np.array(ends[start : start + len(out) // longest], np.int32)
            size = _fill(some, *names, frame, len(before), len(before + between), out)
            file.write(out[skip:size].data)
            skip = 0


def write_tsv(file: BinaryIO, batches: Iterable[Batch], labels: Labels) -> None:
    _write(file, batches, _escaped(labels, field), "?\t?\t?\n")


def print_pairs(
    batches: Iterable[Batch], labels: Labels, facts: Callable[[], dict[str, Any]] | None
) -> None:
    """Stream pairs to stdout: as TSV, or as one JSON object that ends with some `facts()`.

    A run that stops still closes the object, and says in it that the list is not `finished`.
    """
    out, last = sys.stdout.buffer, {"finished": False}

    def flushed() -> Iterator[Batch]:
        for batch in batches:
            yield batch
            out.flush()

    if facts is None:
        write_tsv(out, flushed(), labels)
        return
    names = _escaped(labels, lambda label: json.dumps(label)[1:-1])
    out.write(b'{"pairs": [')
    try:
        _write(out, flushed(), names, '["?", "?", ?]', ", ")
        last = {}
    finally:
        out.write(f"], {json.dumps(facts() | last)[1:]}\n".encode())
        out.flush()
