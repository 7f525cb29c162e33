"""Gathers the evidence on a table in a file while it is read, and raises what objects."""

import dataclasses

import numpy as np

from oocfar.graph.labels import Labels
from oocfar.readers.tables import ends, lookalikes
from oocfar.readers.tables.census import Census
from oocfar.readers.tables.head import AS_IT_STANDS, Head, Objection, doubts_of
from oocfar.readers.tables.overlap import Overlap, Sketch, count_overlap
from oocfar.readers.tables.weights import weights_differ
from oocfar.readers.text.rows import Rows
from oocfar.readers.text.source import SAMPLE_LINES

_FIRST_LOOK = 1 << 16
"""After so many rows, and then ever more rarely, see whether the sketch is still needed."""
_WINDOW = 100
"""So many rows are judged where rows of a new length first appear."""
_MAX_WINDOWS = 8


class Evidence:
    """Watches the labels that columns share, the lengths of the rows, and the graph they give."""

    def __init__(self, first: Rows, head: Head, separator: str) -> None:
        """Judge the first batch of rows under the header, and move the ends if they are triples."""
        self._source, self._separator = first.source, separator
        self.head = head
        self._doubts = self._doubts_of(lookalikes.object_to_head(head, separator), first)
        self._rows = self._unusual_rows = 0
        self._unusual_line = 0
        self._widths = {len(row) for row in head.body}
        self._is_uniform = len(self._widths) == 1
        self._windows = 0
        self._places = [] if head.names_the_ends or not head.body else ends.possible_ends(head)
        self._sketch: Sketch | None = None
        self._next_look = _FIRST_LOOK
        self._are_ends_settled = self.has_relations = False
        if len(self._places) > 2:
            if len(first) > len(head.body) or self._source.is_long:
                self._sketch = Sketch(self._places)
                self._sketch.add(first)
            self.has_relations = bool(ends.are_triples(head, self._overlap()))
        if self.has_relations:
            self.head = dataclasses.replace(head, ends=(0, 2))
            self._are_ends_settled = True
        is_weighted = not self._source.request.lengths and weights_differ(self.head)
        self.census = Census(self.head, is_weighted)

    def add_rows(self, rows: Rows) -> None:
        self._rows += len(rows)
        if self._sketch and not self._are_ends_settled:
            self._sketch.add(rows)
            if self._rows > self._next_look:
                self._next_look *= 2
                self._are_ends_settled = ends.are_settled(self.head, self._overlap(), self._rows)
        if self._rows > SAMPLE_LINES // 2 and not self.head.names_the_ends:
            self._watch_widths(rows)

    def check_ends(self) -> list[str]:
        if len(self._places) <= 2 or self._are_ends_settled:
            return []
        return self._doubts_of(ends.object_to_ends(self.head, self._overlap(), self._rows))

    def judge(self, labels: Labels, is_declared: bool) -> list[str]:
        """Refuse the whole table, or give the doubts that stay."""
        doubts = self._doubts + self.check_ends()
        doubts += self._doubts_of(self.census.objection(labels, is_declared))
        if self._is_uniform and not self._separator and 100 * self._unusual_rows > self._rows:
            doubts.append(
                f"from line {self._unusual_line} on, {self._unusual_rows} rows differ in length "
                f"from the first ones, so the file may hold two tables; {AS_IT_STANDS}"
            )
        return doubts

    def _overlap(self) -> Overlap:
        if self._sketch:
            return self._sketch.overlap()
        return count_overlap(self.head.body, self._places)

    def _watch_widths(self, rows: Rows) -> None:
        """Where rows of a new length first appear, judge them as the first rows were judged."""
        unusual = np.flatnonzero(rows.widths != self.head.width)
        if not len(unusual):
            return
        self._unusual_rows += len(unusual)
        self._unusual_line = self._unusual_line or int(rows.lines[unusual[0]])
        if self._windows == _MAX_WINDOWS:
            return
        new = unusual[~np.isin(rows.widths[unusual], list(self._widths))]
        if len(new):
            self._windows += 1
            self._widths.update(np.unique(rows.widths[new]).tolist())
            window = rows[max(0, new[0] - _WINDOW // 10) : new[0] + _WINDOW]
            head = dataclasses.replace(self.head, body=[*map(window.words, range(len(window)))])
            self._doubts_of(lookalikes.object_to_widths(head, self._separator), window)

    def _doubts_of(self, objection: Objection | None, rows: Rows | None = None) -> list[str]:
        """Raise a strong objection at its line, and give a mild one back as a doubt."""
        if objection and not objection.is_mild and rows and objection.row is not None:
            raise rows.error(min(objection.row, len(rows) - 1), objection.cause)
        return doubts_of(objection)
