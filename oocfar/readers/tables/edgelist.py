"""Edge lists and tables: one edge a row, in any dialect, with or without a header.

Nearly any table would parse as an edge list, so one is taken for it only if nothing objects: not
its first rows (`lookalikes`), not the labels that its columns share (`ends`), and not the graph
that it gives (`census`). Columns or a format that the caller has named need no evidence.
"""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oocfar.errors import InputError
from oocfar.graph.labels import IntegerLabels, Labels
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.formats.matrices import has_banner, read_matrix_market
from oocfar.readers.lengths import weight_name
from oocfar.readers.tables import strays, weights
from oocfar.readers.tables.dialects import SEPARATORS, leading_comments, sniff
from oocfar.readers.tables.distances import object_to_distances
from oocfar.readers.tables.edge_index import is_edge_index, read_two_rows
from oocfar.readers.tables.evidence import Evidence
from oocfar.readers.tables.first_row import FirstRow
from oocfar.readers.tables.head import Head, doubts_of, is_number
from oocfar.readers.tables.headers import find_head
from oocfar.readers.tables.sizes import SizeLine, check_commented_sizes
from oocfar.readers.text.labelling import Names, TwoSides
from oocfar.readers.text.numbering import IntegerTable
from oocfar.readers.text.rows import Dialect, Rows, read_rows
from oocfar.readers.text.source import SAMPLE_LINES, SourceFile
from oocfar.readers.text.splitter import TEXT

_DOUBLE_COLONS = re.compile(r"[\w.]+(::[\w.]+)+")
"""A row of MovieLens."""


class TableForm(NamedTuple):
    """What is known of a table before its rows are read."""

    title: str
    """How the description of the input starts."""
    dialect: Dialect
    has_header: bool | None = None
    """None if the rows must tell."""


def read_edge_list(source: SourceFile) -> Reading:
    if source.request.format == "bipartite" and has_banner(source):
        return (yield from read_matrix_market(source))
    if source.sample and all(map(_DOUBLE_COLONS.fullmatch, filter(None, source.sample))):
        chunks = (chunk.replace(b"::", b"\t") for chunk in source.line_chunks())
        with source.rewritten(chunks) as tabbed:
            form = TableForm("edge list separated by double colons", Dialect(separator="\t"))
            return (yield from read_table(tabbed, form))
    dialect = sniff(source)
    title = f"edge list separated by {SEPARATORS[dialect.separator]}"
    return (yield from read_table(source, TableForm(title, dialect)))


def read_table(source: SourceFile, form: TableForm) -> Reading:
    request = source.request
    batches = read_rows(source, form.dialect)
    opening = list(itertools.islice(batches, 1))
    if not opening:
        if request.format != "edgelist":
            check_commented_sizes(source, 0, 0)
        return Summary(IntegerLabels(range(0)), "edge list without edges")
    while sum(map(len, opening)) <= 2 and (rows := next(batches, None)):
        opening.append(rows)
    needs_evidence = not (request.is_literal or request.columns or form.has_header)
    if needs_evidence and is_edge_index(opening):
        return (yield from read_two_rows(source, opening))
    table = [rows.words(i) for rows in opening for i in range(min(len(rows), SAMPLE_LINES))]
    if needs_evidence:
        doubts_of(object_to_distances(table))
    head = find_head(opening[0], table, form.dialect, form.has_header)
    under_header = _without_first(head.skipped, opening)
    return (yield from _EdgeList(under_header[0], head, form).read(under_header[1:], batches))


def _without_first(count: int, batches: list[Rows]) -> list[Rows]:
    while len(batches) > 1 and count >= len(batches[0]):
        count, batches = count - len(batches[0]), batches[1:]
    return [batches[0][count:], *batches[1:]]


class _EdgeList:
    """An edge list as its rows go by. `first` is its first batch of rows under the header."""

    def __init__(self, first: Rows, head: Head, form: TableForm) -> None:
        self.source, self.first, self.form = first.source, first, form
        request = self.request = self.source.request
        self.comments = "\n".join(leading_comments(self.source))
        self.bipartite = request.format == "bipartite" or bool(
            re.match(r"%\s*bip\b", self.comments)
        )
        self.names = TwoSides(request) if self.bipartite else Names()
        may_have_sizes = not self.bipartite and form.has_header is None
        self.sizes = SizeLine.find(first, head) if may_have_sizes else None
        if self.sizes:
            self.first = first[len(self.sizes.rows) :]
            head = dataclasses.replace(head, body=head.body[len(self.sizes.rows) :])
        self.evidence = None
        if not (request.is_literal or request.columns or self.bipartite):
            self.evidence = Evidence(self.first, head, form.dialect.separator)
            head = self.evidence.head
        self.head = head
        may_be_header = may_have_sizes and not (self.sizes or head.names or request.is_literal)
        self.first_row = FirstRow(self.first, head, form.dialect) if may_be_header else None
        self.lengths = None
        if request.lengths and head.body:
            self.lengths = weights.LengthReader(head, request.lengths)
        self.doubts: list[str] = []
        self.edges = self.widest = 0

    def read(self, opening: list[Rows], batches: Iterator[Rows]) -> Reading:
        for rows in itertools.chain([self.first], opening, batches):
            yield self._edges(self._without_header(rows))
        notes = [self.form.title, *self.head.describe()]
        if self.sizes and isinstance(self.names, Names):
            if self.sizes.holds_sizes(self.names.table, self.edges):
                self.sizes.add_isolated(self.names.table, self.edges)
                notes.append(f"{self.sizes.text} taken for the sizes")
            else:
                yield self._edges(self.sizes.rows)
                self.sizes = None
        labels = self.names.labels()
        self._judge(labels)
        kind = "integer labels" if labels.integers else "text labels"
        notes.append("two sides, labelled left:ID and right:ID" if self.bipartite else kind)
        notes += [self.lengths.description] if self.lengths else []
        return Summary(labels, ", ".join(notes), self._dropped(), self.doubts)

    def _without_header(self, rows: Rows) -> Rows:
        """Files that were joined end to end repeat their header."""
        names = self.head.names
        if not names or self.head.commented or not all(0 < len(n) < 999 for n in names[:2]):
            return rows
        if len(names) < 2 or not (rows.values[rows.first] == TEXT).any():
            return rows
        same = rows.spells(rows.first, names[0]) & (rows.widths == len(names))
        same[same] = rows.spells(rows.first[same] + 1, names[1])
        same[same] = [rows.words(row) == names for row in np.flatnonzero(same).tolist()]
        return rows[~same] if same.any() else rows

    def _edges(self, rows: Rows) -> np.ndarray:
        if self.evidence:
            self.evidence.add_rows(rows)
        try:
            fields = self._end_fields(rows)
        except InputError:
            if self.evidence:
                self.evidence.check_ends()  # The wrong columns would be the deeper cause.
            raise
        edges = self.names.number(rows, fields)
        self.edges += len(edges)
        self.widest = max(self.widest, int(rows.widths.max(initial=0)))
        if self.lengths:
            self.lengths.add(rows)
        if self.evidence:
            self.evidence.census.add(edges)
        if self.first_row:
            self.first_row.add(edges)
        return edges

    def _end_fields(self, rows: Rows) -> np.ndarray:
        one, other = self.head.ends
        wanted = "two labels" + f" in columns {one + 1} and {other + 1}" * (one + other > 1)
        fields = rows.pairs(one, other, wanted)
        if rows.values[fields].min(initial=0) == TEXT:
            filled = rows.ends[fields] > rows.starts[fields]
            rows.expect(filled[:, 0] & filled[:, 1], wanted)
            integers = isinstance(self.names, Names) and isinstance(self.names.table, IntegerTable)
            if integers and not self.request.is_literal:
                self.doubts += strays.check_first_text(rows, fields, self.head.width)
        if self.form.dialect.separator and not self.request.is_literal:
            strays.refuse_overflow(rows, self.head)
        return fields

    def _judge(self, labels: Labels) -> None:
        """Once every row is read: refuse the table, or note what is still in doubt."""
        if not self.request.is_literal:
            check_commented_sizes(self.source, len(labels), self.edges)
        if not self.edges:
            return
        if not labels.integers and not self.bipartite:
            strays.refuse_line_breaks(self.source, labels)
            self.doubts += strays.doubled_labels(labels)
            self.doubts += strays.hidden_tags(self.first, self.form.dialect)
        if self.evidence:
            self.doubts += self.evidence.judge(labels, is_declared=self.sizes is not None)
        if self.first_row:
            self.doubts += self.first_row.judge(labels)

    def _dropped(self) -> list[str]:
        head = self.head
        directed = re.search(r"(?<!not )\bdirected\b|\A%\s*asym\b", self.comments, re.I)
        relations = self.evidence is not None and self.evidence.has_relations
        weighted = weights.usual_column(head) is not None
        unnamed = self.widest - 2 - relations - (weighted or self.lengths is not None)
        if weights.has_dictionaries(head):
            items = weights.dictionary(head.body[0])
            weighted, unnamed = is_number(items.get(weight_name(items), "")), len(items) - 1
        weighted = weighted and not self.lengths
        dropped = ["direction"] * bool(directed) + ["weights"] * weighted
        return dropped + ["relations"] * relations + ["extra columns"] * (unnamed > 0)
