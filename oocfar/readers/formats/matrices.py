"""Adjacency matrices as text: Matrix Market, and plain dense tables."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from oocfar.graph.labels import IntegerLabels, labels_of_text
from oocfar.graph.stream import MAX_VERTICES, Reading, Summary
from oocfar.readers.tables.census import CliqueCheck
from oocfar.readers.tables.dialects import sniff
from oocfar.readers.tables.head import AS_POINTS, doubts_of
from oocfar.readers.text.declared import Declared, check_count, size
from oocfar.readers.text.labelling import TwoSides
from oocfar.readers.text.rows import LONGEST_CELL, NUMBER, Dialect, Rows, read_rows, shown
from oocfar.readers.text.source import SourceFile
from oocfar.readers.text.splitter import TEXT

_LEAST_FLOAT = 5e-324
_BANNER = re.compile(r"\s*%+\s*matrixmarket", re.I)


def has_banner(source: SourceFile) -> bool:
    return bool(_banner(source))


def _banner(source: SourceFile) -> list[str]:
    return next((line.lower().split() for line in source.sample[:9] if _BANNER.match(line)), [])


class MatrixCells:
    """Tells which cells of a dense matrix are edges: those that are not zero or empty."""

    def __init__(self, source: SourceFile) -> None:
        self._lengths = source.request.lengths
        self.are_weights = self.differ = False
        """Whether some cell is neither 0 nor 1, and whether two nonzero cells differ."""
        self.doubts: list[str] = []

    def present(self, rows: Rows, fields: np.ndarray) -> np.ndarray:
        values = rows.values[fields].astype(np.float64)
        if (is_text := rows.values[fields] == TEXT).any():
            values[is_text] = self._spelled(rows, fields[is_text])
        present = values != 0
        values = values[present]
        self.are_weights |= bool((values != 1).any())
        self.differ |= bool((values != values[:1]).any())
        if self._lengths:
            self._lengths.add(values, lambda at: rows.place(fields[present][at]))
        return present

    def _spelled(self, rows: Rows, fields: np.ndarray) -> np.ndarray:
        """Parse each spelling once, as most cells of an adjacency matrix are alike."""
        cells = rows.cells(fields)
        at = which = np.arange(len(fields))
        if cells.itemsize <= LONGEST_CELL:
            _, at, which = np.unique(cells, return_index=True, return_inverse=True)
        values = rows.numbers(fields[at])
        for i in np.flatnonzero(~(np.abs(values) > 0)).tolist():
            word = rows.word(fields[at[i]])
            if np.isnan(values[i]) and word:
                self.doubts = [f"{rows.place(fields[at[i]])}: {shown(word)} was taken for an edge"]
            else:  # A number may be too small for a float.
                values[i] = _LEAST_FLOAT if re.match(r"[^eE]*[1-9]", word) else 0
        return values[which]


def read_matrix_market(source: SourceFile) -> Reading:
    """Each listed entry is an edge, whatever its value. In the dense form, each nonzero one is."""
    batches = read_rows(source, Dialect("%#"))
    first = next(batches, None)
    if first is None:
        raise source.error("the line 'ROWS COLUMNS ENTRIES' is missing")
    matrix = _MatrixMarket(first, _banner(source))
    for rows in itertools.chain([first[1:]], batches):
        yield matrix.edges(rows)
    return matrix.summary()


class _MatrixMarket:
    """A matrix as its entries go by. `first` starts with the line of its sizes."""

    def __init__(self, first: Rows, banner: list[str]) -> None:
        source = self.source = first.source
        self.request = source.request
        self.is_dense, self.is_skew = "array" in banner, "skew-symmetric" in banner
        self.is_general = "general" in banner or not banner
        self.has_values = "pattern" not in banner
        if self.request.lengths and ("complex" in banner or not self.has_values):
            raise source.error("the matrix has no weights: its entries are no real numbers")
        self.sides = TwoSides(self.request) if self.request.format == "bipartite" else None
        self.declared = self._sizes(first)
        self.cells, self.clique = MatrixCells(source), CliqueCheck()
        self.is_weighted = self.weights_differ = False

    def _sizes(self, first: Rows) -> Declared:
        source, line, sizes = self.source, first.lines[0], first.words(0)
        wanted = "'ROWS COLUMNS ENTRIES' (or use --format edgelist)"
        first[:1].expect(
            first.widths[:1] == 3 - self.is_dense, "'ROWS COLUMNS'" if self.is_dense else wanted
        )
        height, width = (size(source, line, word, "vertices", MAX_VERTICES) for word in sizes[:2])
        if self.is_dense and (self.sides or height != width):
            cause = f"a dense matrix must be square, and this is {height} x {width}: {AS_POINTS}"
            raise first.error(0, cause)
        if height != width and not self.sides:
            raise first.error(
                0,
                f"the matrix is {height} x {width}, so no adjacency matrix: --format bipartite "
                "takes its rows and its columns for two kinds of vertex",
            )
        return Declared(source, line, str(max(height, width)), None if self.is_dense else sizes[2])

    def edges(self, rows: Rows) -> np.ndarray:
        edges = self._dense_entries(rows) if self.is_dense else self._listed_entries(rows)
        self.clique.add(edges)
        return self.sides.number(rows, rows.pairs(0, 1)) if self.sides else edges

    def _listed_entries(self, rows: Rows) -> np.ndarray:
        edges = self.declared.pairs(rows, 0)
        if self.request.lengths:
            self.request.lengths.add_column(rows, 2)
        elif self.has_values and not self.weights_differ and rows.has_number(2):
            sample = rows[:: len(rows) // 100 + 1]
            self.is_weighted = True
            self.weights_differ = len({tuple(sample.words(i)[2:]) for i in range(len(sample))}) > 1
        return edges

    def _dense_entries(self, rows: Rows) -> np.ndarray:
        """Entries come one a line, column by column: all of them, or the lower triangle."""
        declared, n, skew = self.declared, self.declared.vertices, self.is_skew
        fields, owners = rows.spread(0)
        places = declared.found + np.unique(owners[self.cells.present(rows, fields)])
        self.is_weighted, self.weights_differ = self.cells.are_weights, self.cells.differ
        declared.found += len(rows)
        reached = np.arange(min(n, declared.found) + 1)
        starts = reached * n
        if not self.is_general:
            starts -= reached * skew + reached * (reached - 1) // 2
        if declared.found > starts[-1]:
            raise rows.error(len(rows) - 1, "the matrix has more entries than it declares")
        columns = np.searchsorted(starts[:-1], places, side="right") - 1
        tops = 0 if self.is_general else columns + skew
        return np.stack([places - starts[columns] + tops, columns], axis=1)

    def summary(self) -> Summary:
        n = self.declared.vertices
        if self.is_dense:
            entries = n * n if self.is_general else n * (n + (-1 if self.is_skew else 1)) // 2
            check_count(self.source, entries, self.declared.found, "entries")
        labels = self.declared.labels("entries")
        dropped = ["weights"] * self.is_weighted
        if self.sides:
            description = "Matrix Market, rows as left:ID and columns as right:ID"
            return Summary(self.sides.labels(), description, dropped)
        doubts = self.cells.doubts
        if self.weights_differ and not self.request.lengths:
            objection = self.clique.objection(n, "--format mtx takes each entry for an edge")
            doubts += doubts_of(objection, is_overruled=self.request.format == "mtx")
        return Summary(labels, "Matrix Market", ["direction"] * self.is_general + dropped, doubts)


class _DenseForm(NamedTuple):
    size: int
    names: list[str] | None
    """The labels above the columns, if there are any."""
    has_row_labels: bool


def _dense_form(first: Rows) -> _DenseForm:
    """A header may have a cell in its corner, above the labels of the rows."""
    top, below = first.words(0, most=MAX_VERTICES), first.words(1)[:1] if len(first) > 1 else None
    has_corner = below == top[1:2] and not NUMBER.fullmatch(top[0])
    if not has_corner and all(map(NUMBER.fullmatch, filter(None, top))):
        return _DenseForm(len(top), None, False)
    names = top[has_corner:]
    if len(set(names)) < len(names):
        raise first.error(0, "two columns have the same label")
    return _DenseForm(len(names), names, has_corner or below == names[:1])


def read_dense_matrix(source: SourceFile) -> Reading:
    """A square table of numbers, with or without labels above it and on its left."""
    batches = read_rows(source, sniff(source))
    first = next(batches, None)
    if first is None:
        raise source.error("the matrix is empty")
    n, names, has_row_labels = _dense_form(first)
    seen = 0
    cells, clique = MatrixCells(source), CliqueCheck()
    for rows in itertools.chain([first[bool(names) :]], batches):
        fits = rows.widths <= n + has_row_labels if names else rows.widths == n
        rows.expect(fits & (np.arange(seen, seen + len(rows)) < n), f"{n} rows of {n} numbers")
        if names and has_row_labels:
            labelled = [rows.word(f) == names[seen + i] for i, f in enumerate(rows.first)]
            rows.expect(np.array(labelled, bool), "the rows in the order of the columns")
        fields, owners = rows.spread(has_row_labels)
        places = fields - rows.first[owners] - has_row_labels
        edges = np.stack([seen + owners, places], axis=1)[cells.present(rows, fields)]
        clique.add(edges)
        yield edges
        seen += len(rows)
    check_count(source, n, seen, "rows")
    labels = labels_of_text(names) if names else IntegerLabels(range(n))
    doubts = cells.doubts
    if cells.differ and not source.request.lengths:
        doubts += doubts_of(clique.objection(n, "without them δ is 0"), is_overruled=True)
    dropped = ["direction"] + ["weights"] * cells.are_weights
    return Summary(labels, "dense adjacency matrix", dropped, doubts)
