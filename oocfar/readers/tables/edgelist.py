"""Edge lists and tables: one edge a row, in any dialect, with or without a header."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from oocfar.graph.labels import IntegerLabels, Labels
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.formats.matrices import has_banner, read_matrix_market
from oocfar.readers.tables import columns, lookalikes
from oocfar.readers.tables.dialects import SEPARATORS, leading_comments, sniff
from oocfar.readers.tables.head import usual_width
from oocfar.readers.tables.headers import find_layout, header_or_edge, is_caption
from oocfar.readers.tables.sizes import SizeLine, check_commented_sizes
from oocfar.readers.text.labelling import Names, TwoSides
from oocfar.readers.text.numbering import IntegerTable
from oocfar.readers.text.rows import Dialect, Rows, read_rows, shown
from oocfar.readers.text.source import Source
from oocfar.readers.text.splitter import NEWLINE, TEXT


def read_edge_list(source: Source) -> Reading:
    if source.request.format == "bipartite" and has_banner(source):
        return (yield from read_matrix_market(source))
    dialect = sniff(source)
    blocks = read_rows(source, dialect)
    first = next(blocks, None)
    if first is None:
        if source.request.format != "edgelist":
            check_commented_sizes(source, 0, 0)
        return Summary(IntegerLabels(range(0)), "edge list without edges")
    return (yield from _EdgeList(first, dialect).read(blocks))


class _EdgeList:
    def __init__(self, first: Rows, dialect: Dialect) -> None:
        self.source, self.dialect = first.source, dialect
        request = self.source.request
        self.layout = find_layout(first, dialect)
        self.first = first[self.layout.skipped :]
        self.width = usual_width(self.layout.body)
        self.comments = "\n".join(leading_comments(self.source))
        marked = bool(re.match(r"%\s*bip\b", self.comments))
        self.bipartite = marked or request.format == "bipartite"
        self.literal = request.format in ("edgelist", "bipartite")
        self.names = TwoSides(request) if self.bipartite else Names()
        self.remarks: list[str] = []
        self.edges = self.widest = self.first_seen = 0

    def read(self, blocks: Iterator[Rows]) -> Reading:
        layout, first = self.layout, self.first
        sizes = None if self.bipartite else SizeLine.find(first, layout)
        if not self.literal and not self.bipartite and not self.source.request.columns:
            lookalikes.check_table(first, layout, self.dialect)
        for rows in itertools.chain([first[len(sizes.rows) :] if sizes else first], blocks):
            yield self._number(self._without_header(rows))
        notes = [f"separated by {SEPARATORS[self.dialect.separator]}", *layout.describe()]
        if sizes and isinstance(self.names, Names):
            if sizes.holds_sizes(self.names.table, self.edges):
                sizes.add_isolated(self.names.table, self.edges)
                notes.append(f"{shown(' '.join(sizes.rows.words(0)))} taken for the sizes")
            else:
                yield self._number(sizes.rows)
        labels = self.names.labels()
        if not self.literal:
            check_commented_sizes(self.source, len(labels), self.edges)
        if self.edges and not labels.integers and not self.bipartite:
            _refuse_line_breaks(self.source, labels)
            self.remarks += self._hidden_tags()
        numbered = layout.body[:1] == [["0", "1"]] and self.dialect.separator == ","  # By pandas?
        if self.edges and (numbered or not labels.integers) and not (sizes or self.bipartite):
            self.remarks += self._judge_first_row()
        kind = "integer labels" if labels.integers else "text labels"
        notes.append("two sides, labelled left:ID and right:ID" if self.bipartite else kind)
        return Summary(
            labels, "edge list " + "; ".join([", ".join(notes), *self.remarks]), self._dropped()
        )

    def _without_header(self, rows: Rows) -> Rows:
        """Files that were joined end to end repeat their header."""
        names = self.layout.names
        if not names or self.layout.commented or not all(0 < len(n) < 999 for n in names[:2]):
            return rows
        texts = rows.values[rows.first] == TEXT
        if not texts.any():
            return rows
        same = rows.spells(rows.first, names[0]) & (rows.widths == len(names))
        same[same] = rows.spells(rows.first[same] + 1, names[1])
        same[same] = [rows.words(row) == names for row in np.flatnonzero(same).tolist()]
        return rows[~same] if same.any() else rows

    def _number(self, rows: Rows) -> np.ndarray:
        one, other = self.layout.ends
        wanted = "two labels" + f" in columns {one + 1} and {other + 1}" * (one + other > 1)
        fields = rows.pairs(one, other, wanted)
        if rows.values[fields].min(initial=0) == TEXT:
            filled = rows.ends[fields] > rows.starts[fields]
            rows.expect(filled[:, 0] & filled[:, 1], wanted)
            integers = isinstance(self.names, Names) and isinstance(self.names.table, IntegerTable)
            if integers and not self.literal:
                self.remarks = lookalikes.check_first_text(rows, fields, self.width)
        self.widest = max(self.widest, int(rows.widths.max(initial=0)))
        self._refuse_overflow(rows)
        ids = self.names.number(rows, fields)
        self.edges += len(ids)
        if self.first_seen <= 2:
            self.first_seen += int((ids < 2).sum())
        return ids

    def _refuse_overflow(self, rows: Rows) -> None:
        """A row that outgrows the header has a separator in a label, which shifts its columns."""
        names = self.layout.names
        narrowest = min(map(len, self.layout.body), default=0)
        if names and self.dialect.separator and not self.literal and narrowest <= len(names):
            wanted = f"{len(names)} fields as in the header (a label with a separator needs quotes)"
            rows.expect(rows.widths <= len(names), wanted)

    def _judge_first_row(self) -> list[str]:
        """Two words that never occur again may be a header that nothing else gives away."""
        layout = self.layout
        if layout.names or self.literal:
            return []
        own = [layout.body[0][end] for end in layout.ends]
        if self.first_seen > 2 or self.edges < 3:
            named = columns.by_convention(own) and min(map(len, own)) > 2
            return [f"{shown(' '.join(own))} taken for an edge, not a header"] if named else []
        if is_caption(own, layout) and (self.dialect.separator or columns.are_twins(*own)):
            raise self.first.error(0, header_or_edge(own, "never occur again"))
        return [f"{shown(' '.join(own))} taken for an edge although its ends never occur again"]

    def _hidden_tags(self) -> list[str]:
        later = [] if self.dialect.tags else self.source.sample[self.first.lines[0] :]
        tag = next((line for line in later if re.match(r"[#%]\w", line)), None)
        return [f"lines like {shown(tag)} taken for comments"] if tag else []

    def _dropped(self) -> list[str]:
        directed = re.search(r"(?<!not )\bdirected\b|\A%\s*asym\b", self.comments, re.I)
        dropped = ["direction"] if directed else []
        if self.widest > 2:
            row = self.layout.body[-1] if self.layout.body else []
            names = [columns.plain(name) for name in self.layout.names or []]
            weighted = "weight" in names if names else self.widest == 3 == len(row)
            dropped += ["weights"] * (weighted and self.layout.ends != (0, 2))
            dropped += ["extra columns"] * (self.widest > 3 or "weights" not in dropped)
        return dropped


def _refuse_line_breaks(source: Source, labels: Labels) -> None:
    for start, (text, offsets) in labels.batches():
        if (breaks := np.flatnonzero(text == NEWLINE)).size:
            label = labels.text(start + int(np.searchsorted(offsets, breaks[0], side="right")) - 1)
            raise source.error(f"the label {shown(label)} spans lines: is a quote left open?")
