"""A text file as lines of cells, most of which are numbers."""

import contextlib
import csv
import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oocfar.errors import InputError
from oocfar.readers.text.source import SourceFile

HEAD_LINES = 60
"""The form of a table is judged by this many lines."""
SEPARATORS = ("\t", ";", ",", "|", None)
"""None stands for runs of blanks."""

_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d+\.?\d*|\d*[.,]\d+)(?:[eE][-+−]?\d+)?|inf|infinity|nan)", re.I | re.A
)
_MISSING = re.compile(r"|-|\?|\.|na|n/a|null|none|<na>|#.*[!?]|#n/a", re.I)
_BLANK_CELL = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')
_JUDGED_CHARACTERS = 2000


class Line(NamedTuple):
    number: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(("#", "%", "//")) and not is_missing(self.cells[0])


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def counts_up(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _split(text: str, separator: str | None) -> list[str]:
    """The cells of a line, without their padding and without the empty ones at its end."""
    if separator is None:
        if '"' in text:
            found = _BLANK_CELL.findall(text)
            return [bare or quoted.replace('""', '"') for quoted, bare in found]
        return list(filter(None, text.replace("\t", " ").split(" ")))
    cells = text.split(separator)
    if '"' in text:
        with contextlib.suppress(csv.Error):  # The quote may be a token, or part of one.
            cells = next(
                csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True)
            )
    if " " in text or (separator != "\t" and "\t" in text):
        cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _merit(texts: list[str], separator: str | None) -> float:
    """The right separator gives the most numbers and the fewest other cells."""
    cells = [cell for text in texts for cell in _split(text[:_JUDGED_CHARACTERS], separator)]
    return sum(1 if is_number(cell) else -1 if cell else -0.01 for cell in cells)


class Cells:
    """Iterate once for the lines that are not blank. `head` holds the first of them."""

    def __init__(self, source: SourceFile) -> None:
        self.source = source
        if b"\0" in source.head[:1024] and not source.head.startswith((b"\xff\xfe", b"\xfe\xff")):
            self._refuse_binary()
        lines = ((number, line.decode()) for number, line in source.lines())
        self._texts = (line for line in lines if line[1].strip(" \t,;|"))
        first = list(itertools.islice(self._texts, HEAD_LINES))
        if not first:
            raise source.error("the file is empty")
        later = [text for _, text in first[len(first) // 2 :]]
        used = [mark for mark in SEPARATORS if mark is None or any(mark in text for text in later)]
        self.separator = max(used, key=lambda separator: _merit(later, separator))
        self.head = [line for line in map(self._line, first) if line.cells]
        numbers = [cell for line in self.head[len(first) // 2 :] for cell in line.cells[:200]]
        self._decimal_comma = not any("." in cell for cell in numbers if is_number(cell))

    def _refuse_binary(self) -> None:
        try:
            self.source.sample  # noqa: B018  Text in UTF-16 has zeros too.
        except InputError:
            raise self.source.error(
                "this is binary data, and no .npy file: save it as .npy or as CSV, or load it in "
                "Python and pass the array"
            ) from None

    def _line(self, numbered: tuple[int, str]) -> Line:
        return Line(numbered[0], _split(numbered[1], self.separator))

    def __iter__(self) -> Iterator[Line]:
        rest = (line for line in map(self._line, self._texts) if line.cells)
        return itertools.chain(self.head, rest)

    def numbers(self, cells: list[str]) -> np.ndarray:
        """NaN stands for each cell that is no number."""
        try:
            if "_" not in "".join(cells):  # Python would read 1_000.
                return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            pass
        return np.array([self._number(cell) for cell in cells], np.float64)

    def _number(self, cell: str) -> float:
        if not is_number(cell) or ("," in cell and not self._decimal_comma):
            return math.nan
        return float(cell.replace(",", ".").replace("−", "-"))
