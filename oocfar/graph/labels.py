"""The caller's names for the vertices 0, 1, ..., n - 1.

A store keeps every kind as text: vertex v's label is the UTF-8 string
`text[offsets[v]:offsets[v + 1]]`, and the state says whether all labels are integers.
"""

import contextlib
import functools
import itertools
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from oocfar.errors import InputError
from oocfar.graph import csr
from oocfar.store.base import Array, Store

TEXT = "graph/labels/text"
OFFSETS = "graph/labels/offsets"
PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,39}")
"""The integers that `str` writes back unchanged, so "007" and "+7" are not among them."""

_BATCH = 1 << 17
_FEW = 64
"""Up to this many labels are decoded one by one. For more, all are decoded once and kept."""
_POWERS = 10 ** np.arange(1, 20, dtype=np.uint64)


class Encoded(NamedTuple):
    """Labels as UTF-8 bytes end to end, and the int64 offsets of their bounds, from 0."""

    text: np.ndarray
    offsets: np.ndarray

    def split(self) -> Iterator[bytes]:
        raw = self.text.tobytes()
        return (raw[start:stop] for start, stop in itertools.pairwise(self.offsets.tolist()))


class Labels(ABC):
    """A sequence of distinct labels, indexed by vertex."""

    integers: bool
    """Whether every label is an int."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, ids: ArrayLike) -> np.ndarray:
        """The labels of `ids`, in an array of that shape: int64 where they fit, else objects."""

    @abstractmethod
    def encoded(self, start: int, stop: int) -> Encoded:
        """The text of the labels of vertices `start:stop`."""

    def __getitem__(self, vertex: int) -> Any:
        return self.take([vertex]).tolist()[0]

    def text(self, vertex: int) -> str:
        return str(self[vertex])

    def find(self, label: Any) -> int:
        """The vertex that has this label, or whose label has this text."""
        for spelling in dict.fromkeys([str(label), unicodedata.normalize("NFC", str(label))]):
            wanted = _utf8(spelling)
            for start, (text, offsets) in self.batches():
                matches = np.flatnonzero(np.diff(offsets) == len(wanted))
                for place, byte in enumerate(wanted):
                    matches = matches[text[offsets[matches] + place] == byte]
                if len(matches):
                    return start + int(matches[0])
        raise InputError(f"the graph has no vertex labelled {label!r}")

    def save(self, store: Store) -> None:
        """Write the labels batch by batch. The caller commits."""
        all_text = store.grow(TEXT, np.uint8, (), ram=8 * _BATCH)
        all_offsets = store.grow(OFFSETS, np.int64, (), ram=8 * _BATCH)
        all_offsets.append(np.zeros(1, np.int64))
        for _, (text, offsets) in self.batches():
            all_offsets.append(offsets[1:] + len(all_text))
            all_text.append(text)
        store.state["labels"] = {"integers": self.integers}

    @staticmethod
    def load(store: Store) -> "Labels":
        """The saved labels. They are read on demand, so the store must stay open."""
        return TextLabels(store[TEXT], store[OFFSETS], store.state["labels"]["integers"])

    def texts(self) -> Iterator[str]:
        """The text of every label in turn."""
        for _, batch in self.batches():
            yield from map(bytes.decode, batch.split())

    def batches(self) -> Iterator[tuple[int, Encoded]]:
        """The first vertex and the text of each batch of labels."""
        for start in range(0, len(self), _BATCH):
            yield start, self.encoded(start, min(start + _BATCH, len(self)))


class IntegerLabels(Labels):
    """Labels that fit in 64 bits. A `range` takes no memory."""

    integers = True

    def __init__(self, values: np.ndarray | range) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def take(self, ids: ArrayLike) -> np.ndarray:
        if isinstance(self._values, range):
            return np.add(_indices(ids), self._values.start, dtype=np.int64)
        return self._values[_indices(ids)]

    def encoded(self, start: int, stop: int) -> Encoded:
        values = self.take(np.arange(start, stop))
        negative = values < 0
        rest = np.abs(values).astype(np.uint64)
        lengths = np.searchsorted(_POWERS, rest, side="right") + 1 + negative
        width = int(lengths.max(initial=1))
        digits = np.empty((len(values), width), np.uint8)
        for place in reversed(range(width)):
            higher = rest // np.uint64(10)
            digits[:, place] = rest - higher * np.uint64(10) + np.uint64(ord("0"))
            rest = higher
        digits[negative, width - lengths[negative]] = ord("-")
        return Encoded(digits[np.arange(width) >= width - lengths[:, None]], csr.offsets(lengths))


class TextLabels(Labels):
    """Labels held as text, in RAM or in a store."""

    def __init__(
        self, text: np.ndarray | Array, offsets: np.ndarray | Array, integers: bool = False
    ) -> None:
        self._text, self._offsets, self.integers = text, offsets, integers

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def take(self, ids: ArrayLike) -> np.ndarray:
        ids = _indices(ids)
        if ids.size > _FEW or "_decoded" in vars(self):
            return self._decoded[ids]
        labels = [self._decode(self.encoded(v, v + 1))[0] for v in ids.ravel().tolist()]
        return self._array(labels).reshape(ids.shape)

    def encoded(self, start: int, stop: int) -> Encoded:
        offsets = _rows(self._offsets, start, stop + 1)
        return Encoded(_rows(self._text, int(offsets[0]), int(offsets[-1])), offsets - offsets[0])

    @functools.cached_property
    def _decoded(self) -> np.ndarray:
        batches = [self._array(self._decode(batch)) for _, batch in self.batches()]
        return np.concatenate([self._array([]), *batches])

    def _decode(self, batch: Encoded) -> list[Any]:
        return [int(label) if self.integers else label.decode() for label in batch.split()]

    def _array(self, labels: list[Any]) -> np.ndarray:
        if self.integers:
            with contextlib.suppress(OverflowError):
                return np.array(labels, np.int64)
        return np.array(labels, object)


class ObjectLabels(Labels):
    """Any Python objects, as a graph in memory has them. A store keeps their `str`."""

    def __init__(self, objects: Sequence[Any]) -> None:
        self._objects = np.fromiter(objects, object, len(objects))
        self.integers = all(type(label) is int for label in objects)

    def __len__(self) -> int:
        return len(self._objects)

    def take(self, ids: ArrayLike) -> np.ndarray:
        return self._objects[_indices(ids)]

    def encoded(self, start: int, stop: int) -> Encoded:
        texts = [_utf8(label) for label in self._objects[start:stop]]
        offsets = csr.offsets([len(text) for text in texts])
        return Encoded(np.frombuffer(b"".join(texts), np.uint8), offsets)

    def find(self, label: Any) -> int:
        try:
            return self._objects.tolist().index(label)
        except ValueError:
            return super().find(label)


def labels_of(objects: Sequence[Any]) -> Labels:
    """The most compact labels that give these objects back."""
    if all(type(label) is int or isinstance(label, np.integer) for label in objects):
        with contextlib.suppress(OverflowError):
            return IntegerLabels(np.array([int(label) for label in objects], np.int64))
    return ObjectLabels(objects)


def labels_of_text(texts: Sequence[str]) -> Labels:
    """Labels read from a file: ints if all are plain integers, else the text as it stands."""
    if all(map(PLAIN_INTEGER.fullmatch, texts)):
        return labels_of([int(text) for text in texts])
    return ObjectLabels(texts)


def _indices(ids: ArrayLike) -> np.ndarray:
    return ids if isinstance(ids, np.ndarray) else np.array(ids, np.int64)


def _rows(array: np.ndarray | Array, start: int, stop: int) -> np.ndarray:
    return array[start:stop] if isinstance(array, np.ndarray) else array.read(start, stop)


def _utf8(label: Any) -> bytes:
    return str(label).encode(errors="backslashreplace")
