"""What the first rows of a table hold, and where."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from oocfar.readers.tables.columns import Ends
from oocfar.readers.tables.dialects import NUMBER
from oocfar.readers.text.rows import shown

MISSING = re.compile(r"|n/?a|nan|null|none|nil|\\n|[-.?]|#n/a|#\w+[!?]|<na>|-?inf", re.I)

Table = list[list[str]]


@dataclass
class Layout:
    body: Table
    """The first rows under the title and the header."""
    ends: Ends
    titles: int = 0
    names: list[str] | None = None
    commented: bool = False
    """Whether the names stand in a comment, and so take up no row."""

    @property
    def skipped(self) -> int:
        return self.titles + (self.names is not None and not self.commented)

    @property
    def end_names(self) -> list[str]:
        return [self.names[end] for end in self.ends if self.names and end < len(self.names)]

    def describe(self) -> list[str]:
        notes = [f"{self.titles} title line{'s' * (self.titles > 1)} skipped"] * (self.titles > 0)
        if len(self.end_names) == 2:
            return [*notes, f"ends under the header's {' and '.join(map(shown, self.end_names))}"]
        notes.append("a header" if self.names else "no header")
        if usual_width(self.body) > 2:
            notes.append(f"ends in columns {self.ends[0] + 1} and {self.ends[1] + 1}")
        return notes


def column(table: Table, place: int) -> list[str]:
    return [row[place] for row in table if place < len(row) and row[place]]


def labels_in(table: Table, ends: Ends) -> set[str]:
    return {*column(table, ends[0]), *column(table, ends[1])}


def usual_width(table: Table) -> int:
    return Counter(map(len, reversed(table))).most_common(1)[0][0] if table else 0


def is_number(word: str) -> bool:
    return bool(NUMBER.fullmatch(word))


def is_numeric(words: Iterable[str]) -> bool:
    """Whether these are numbers, but for missing values."""
    others = {is_number(word) for word in words if word.isdigit() or not MISSING.fullmatch(word)}
    return others == {True}
