"""The first rows of a table: what they hold, and where."""

import functools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from oocfar.errors import InputError
from oocfar.readers.tables import columns
from oocfar.readers.tables.columns import Ends
from oocfar.readers.text.rows import NUMBER, shown

MISSING = re.compile(r"|n/?a|nan|null|none|nil|\\n|[-.?]|#n/a|#[\w/]+[!?]|<na>|-?inf", re.I)
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?\b|\d\d?[-/.]\w{1,3}[-/.]\d{2,4}\b|\d\d?:\d\d|\d{4}-\d\d-"
)
_TYPICAL = 64
"""So many cells, evenly spread, tell what a column holds."""

AS_IT_STANDS = "--format edgelist takes the rows as they stand"
AS_POINTS = "--metric euclidean, or another metric, reads each row as a point"
AS_DISTANCES = "--metric precomputed reads it as distances"

Table = list[list[str]]
Kind = Literal["whole", "fraction", "date", "word", "empty"]


class Objection(NamedTuple):
    """A reason not to take the input for edges. It names the flag that settles the matter."""

    cause: str
    row: int | None = None
    """The row under the header that shows it, if one does."""
    is_mild: bool = False
    """Whether a warning will do. Otherwise the input is refused."""


def strongest(objections: Iterable[Objection | None]) -> Objection | None:
    """The first strong objection, or else the first mild one."""
    return min(filter(None, objections), key=lambda objection: objection.is_mild, default=None)


def doubts_of(objection: Objection | None, *, is_overruled: bool = False) -> list[str]:
    """Raise a strong objection, unless the caller has overruled it. Any other is a doubt."""
    if objection and not objection.is_mild and not is_overruled:
        raise InputError(objection.cause)
    return [objection.cause] if objection else []


@dataclass
class Head:
    """What the first rows show: so many `titles`, maybe a header of `names`, and the `ends`."""

    body: Table
    """The first rows under the title and the header."""
    ends: Ends
    titles: int = 0
    names: list[str] | None = None
    commented: bool = False
    """Whether the names stand in a comment, and so take up no row."""
    is_guess: bool = False
    """Whether nothing in the header tells which columns are the ends."""

    @property
    def skipped(self) -> int:
        return self.titles + (self.names is not None and not self.commented)

    @property
    def end_names(self) -> list[str]:
        return [self.names[end] for end in self.ends if self.names and end < len(self.names)]

    @functools.cached_property
    def width(self) -> int:
        return usual_width(self.body)

    @functools.cached_property
    def kinds(self) -> list[Kind]:
        """What each column mostly holds."""
        rows = self.body[:: len(self.body) // _TYPICAL + 1]
        width = max(self.width, max(self.ends) + 1, len(self.names or ()))
        return [kind_of(column(rows, place)) for place in range(min(width, 1000))]

    @functools.cached_property
    def names_the_ends(self) -> bool:
        """Whether the header leaves no doubt, as `source,target` does and `x,y` does not."""
        return columns.are_explicit(self.names or [])

    def describe(self) -> list[str]:
        notes = [f"{self.titles} title line{'s' * (self.titles > 1)} skipped"] * (self.titles > 0)
        if len(self.end_names) == 2:
            return [*notes, f"ends under the header's {' and '.join(map(shown, self.end_names))}"]
        notes.append("a header" if self.names else "no header")
        if self.width > 2:
            notes.append(f"ends in columns {self.ends[0] + 1} and {self.ends[1] + 1}")
        return notes


def column(table: Table, place: int) -> list[str]:
    return [row[place] for row in table if place < len(row) and row[place]]


def labels_in(table: Table, ends: Ends) -> set[str]:
    return {*column(table, ends[0]), *column(table, ends[1])}


def usual_width(table: Table) -> int:
    return Counter(map(len, reversed(table))).most_common(1)[0][0] if table else 0


def listed(names: list[str]) -> str:
    return ", ".join(map(shown, names[:20])) + ", ..." * (len(names) > 20)


def is_number(word: str) -> bool:
    return bool(NUMBER.fullmatch(word))


def value_of(number: str) -> float:
    return float(number.replace(",", "."))


def is_fraction(word: str) -> bool:
    return not word.isdigit() and is_number(word) and value_of(word) % 1 > 0


def is_numeric(words: Iterable[str]) -> bool:
    """Whether these are numbers, but for missing values."""
    others = {is_number(word) for word in words if word.isdigit() or not MISSING.fullmatch(word)}
    return others == {True}


def kind_of(cells: list[str]) -> Kind:
    words = [word for word in cells if word.isdigit() or not MISSING.fullmatch(word)]
    if not words:
        return "empty"
    if 10 * sum(map(is_number, words)) >= 9 * len(words):
        return "fraction" if 4 * sum(map(is_fraction, words)) >= len(words) else "whole"
    return "date" if 2 * sum(bool(_DATE.match(word)) for word in words) > len(words) else "word"
