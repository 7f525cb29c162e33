"""Finds a table's title, its header and the columns of the ends, from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from oocfar.readers import columns
from oocfar.readers.columns import Ends
from oocfar.readers.dialects import NUMBER, leading_comments
from oocfar.readers.rows import Dialect, Rows, shown
from oocfar.readers.source import SAMPLE_LINES

MAX_TITLE = 60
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

    def describe(self) -> list[str]:
        notes = [f"{self.titles} title line{'s' * (self.titles > 1)} skipped"] * (self.titles > 0)
        if self.names and max(self.ends) < len(self.names):
            one, other = (shown(self.names[end]) for end in self.ends)
            return [*notes, f"a header, ends in columns {one} and {other}"]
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


def shape(label: str) -> str:
    """What numbered labels such as v7 and v12 have in common, and what single letters have."""
    return "a" if len(label) == 1 and label.isalpha() else re.sub(r"\d+", "0", label)


def find_layout(rows: Rows, dialect: Dialect) -> Layout:
    table = [rows.words(i) for i in range(min(len(rows), SAMPLE_LINES))]
    asked = rows.source.request.columns
    if asked and not all(map(columns.is_position, asked)):
        return _by_names(rows, table, dialect, asked)
    given = columns.by_request([], asked) if asked else None
    layout = _known_header(rows, table) or _unknown_header(table, dialect, given)
    if layout.names is None:
        names = _commented_names(rows, dialect)
        if len(names) == usual_width(table) and (ends := columns.by_convention(names)):
            layout = Layout(layout.body, ends, layout.titles, names, commented=True)
    elif not given and not columns.by_convention(layout.names):
        layout.ends = _likely_ends(rows, layout.names, layout)
    layout.ends = given or layout.ends
    return layout


def _by_names(rows: Rows, table: Table, dialect: Dialect, asked: tuple[str, str]) -> Layout:
    for at in range(min(len(table), MAX_TITLE)):
        names = _aligned(rows, table[at], table[at + 1 :])
        if ends := columns.by_request(names, asked):
            return Layout(table[at + 1 :], ends, at, names)
    names = _commented_names(rows, dialect)
    if ends := columns.by_request(names, asked):
        return Layout(table, ends, 0, names, commented=True)
    if len(names) != usual_width(table):
        names = next(row for row in table if len(row) == usual_width(table))
    listed = ", ".join(map(shown, names[:40]))
    raise rows.source.error(f"no header has the columns {asked[0]!r} and {asked[1]!r}: {listed}")


def _commented_names(rows: Rows, dialect: Dialect) -> list[str]:
    """The last comment above the data, split like a row."""
    comments = [line.lstrip("#%/ ") for line in leading_comments(rows.source)]
    last = ["", *filter(None, comments)][-1]
    return [name.strip(' "') for name in last.split(dialect.separator or None)]


def _aligned(rows: Rows, names: list[str], body: Table) -> list[str]:
    """R writes no name over its column of row numbers, which it puts in quotes."""
    quoted = any(line.startswith('"1"') for line in rows.source.sample[:MAX_TITLE])
    counts = [str(i + 1) for i in range(len(body))]
    numbered = len(names) + 1 == usual_width(body) and column(body, 0) == counts
    return ["", *names] if numbered and quoted else names


def _known_header(rows: Rows, table: Table) -> Layout | None:
    """A header of well-known names, under any title that cannot be mistaken for edges."""
    for at, row in enumerate(table[:MAX_TITLE]):
        if all(map(is_number, row[:2])) and len(row) > 1:
            break
        if not columns.by_convention(row):
            continue
        body = table[at + 1 :]
        names = _aligned(rows, row, body)
        ends = columns.by_convention(names) or (0, 1)
        labels = labels_in([other for other in body if other != row], ends)
        above = [other for other in table[:at] if len(other) == len(row)]
        if len(above) > 3 or any(labels_in([other], ends) <= labels for other in above):
            break
        own = {names[end] for end in ends}
        if not _has_caption(names, body, ends):
            if any(shape(name) != name or len(name) == 1 for name in own):
                if set(map(shape, own)) & set(map(shape, labels)) or not body:
                    break
            elif own & labels:
                if rows.source.request.format == "edgelist":
                    break
                raise rows.error(at, header_or_edge(row, "are also labels"))
        return Layout(body, ends, at, names)
    return None


def header_or_edge(row: list[str], why: str) -> str:
    return (
        f"{shown(row[0])} and {shown(row[1])} {why}, so this may be a header or an edge: name "
        "the header's two columns with --columns, or keep the edge with --format edgelist"
    )


def _has_caption(names: list[str], body: Table, ends: Ends) -> bool:
    """Whether a word stands over numbers, in a column other than the ends."""
    return any(
        not is_number(name) and not MISSING.fullmatch(name) and _is_numeric(column(body, place))
        for place, name in enumerate(names[:50])
        if place not in ends
    )


def _is_numeric(words: list[str]) -> bool:
    present = [word for word in words if not MISSING.fullmatch(word)]
    return bool(present) and all(map(is_number, present))


def _unknown_header(table: Table, dialect: Dialect, given: Ends | None) -> Layout:
    """A title differs in width from the rows below it, and a header in the type of a column."""
    width = usual_width(table)
    filled = [place for place in range(width) if column(table[len(table) // 2 :], place)]
    ends = given or ((filled[0], filled[1]) if len(filled) > 1 else (0, 1))
    titles = 0
    while titles < min(MAX_TITLE, len(table) - 1) and _is_title(table, titles, dialect, ends):
        titles += 1
    first, body = table[titles], table[titles + 1 :]
    if len(first) > 1 and _is_header(first, [row for row in body if row != first], ends):
        return Layout(body, ends, titles, first)
    return Layout(table[titles:], ends, titles)


def _is_title(table: Table, at: int, dialect: Dialect, ends: Ends) -> bool:
    row, below = table[at], table[at + 1 :]
    width = usual_width(below)
    if width < 2 or all(map(is_number, row[:2])):
        return False
    if len(row) == 1:
        return row[0] not in labels_in(below, ends)
    if _is_numeric([*labels_in(below[3:] or below[-1:], ends)]):
        wordy = not any(map(is_number, row[:2])) and not labels_in([row], ends) & labels_in(
            below, ends
        )
        return (len(row) > width and not is_number(row[2]) and not dialect.separator) or (
            wordy
            and len(below[0]) > 1
            and not any(map(is_number, below[0][:2]))
            and _is_header(below[0], below[1:], ends)
        )
    uniform = all(len(other) == width for other in below[2:])
    prose = len(row) > width and not any(map(is_number, row[2:3])) and not dialect.separator
    return uniform and prose and not labels_in([row], ends) & labels_in(below, ends)


def _is_header(row: list[str], body: Table, ends: Ends) -> bool:
    own, labels = labels_in([row], ends), labels_in(body, ends)
    numbered = [name for name in row if name] == [str(i) for i in range(len(row) - (not row[0]))]
    if not row[0] and len(row) > 2 and len(column(body, 0)) == len(body):
        return numbered or not any(map(is_number, row))  # Over the index of a data frame.
    if own & labels:
        return False
    if numbered:
        return bool(labels) and not any(map(is_number, labels))
    if any(map(is_number, own)):
        return False
    numeric_end = any(_is_numeric(column(body, end)) for end in ends)
    return numeric_end or _has_caption(row, body, ends)


def _likely_ends(rows: Rows, names: list[str], layout: Layout) -> Ends:
    """The ends under a header whose names are not well known."""
    if not (set(layout.ends) - {0, 1}) and usual_width(layout.body) <= 2:
        return layout.ends
    places = [place for place in columns.by_elimination(names) if column(layout.body, place)]
    twins = [(a, b) for a in places[:50] for b in places[:50] if a != b]
    twins = [(a, b) for a, b in twins if columns.are_twins(names[a], names[b])]
    if len(places) >= 2:
        first = places[0], places[1]
        one, other = (column(layout.body, place) for place in first)
        counter = len(set(one)) == len(one) > 3 and _is_numeric(one)
        if len(places) == 2 or first in twins or len(names) != usual_width(layout.body):
            return first
        if len(twins) == 1 and set(column(layout.body, twins[0][0])) & set(
            column(layout.body, twins[0][1])
        ):
            return twins[0]
        if not twins and set(one) & set(other) and not counter:
            return first
    if rows.source.request.format in ("edgelist", "bipartite"):
        return layout.ends
    listed = ", ".join(map(shown, names[:40]))
    raise rows.error(
        layout.titles, f"which two of the columns {listed} are the ends? Say so with --columns"
    )
