"""Adjacency matrices as text: Matrix Market, and plain dense tables."""

import itertools
import re

import numpy as np

from oocfar.graph.labels import IntegerLabels, labels_of_text
from oocfar.graph.stream import MAX_VERTICES, Reading, Summary
from oocfar.readers.tables.dialects import NUMBER, sniff
from oocfar.readers.text.declared import Declared, check_count, size
from oocfar.readers.text.labelling import TwoSides
from oocfar.readers.text.rows import Dialect, Rows, read_rows, shown
from oocfar.readers.text.source import Source
from oocfar.readers.text.splitter import TEXT

_BANNER = re.compile(r"\s*%+\s*matrixmarket", re.I)


def has_banner(source: Source) -> bool:
    return bool(_banner(source))


def _banner(source: Source) -> list[str]:
    return next((line.lower().split() for line in source.sample[:9] if _BANNER.match(line)), [])


def read_matrix_market(source: Source) -> Reading:
    """Each listed entry is an edge, whatever its value. In the dense form, each nonzero one is."""
    banner = _banner(source)
    blocks = read_rows(source, Dialect("%#"))
    first = next(blocks, None)
    if first is None:
        raise source.error("the line 'ROWS COLUMNS ENTRIES' is missing")
    dense, bipartite = "array" in banner, source.request.format == "bipartite"
    wanted = "'ROWS COLUMNS'" if dense else "'ROWS COLUMNS ENTRIES' (or use --format edgelist)"
    first[:1].expect(first.widths[:1] == 3 - dense, wanted)
    line, sizes = first.lines[0], first.words(0)
    height, width = (size(source, line, word, "vertices", MAX_VERTICES) for word in sizes[:2])
    if dense and (bipartite or height != width):
        raise first.error(0, f"a dense matrix must be square, and this is {height} x {width}")
    if height != width and not bipartite:
        raise first.error(
            0,
            f"the matrix is {height} x {width}, so no adjacency matrix: --format bipartite "
            "takes its rows and its columns for two kinds of vertex",
        )
    declared = Declared(source, line, str(max(height, width)), None if dense else sizes[2])
    sides, weights = TwoSides(source.request), "pattern" not in banner
    whole = "general" in banner or not banner
    for rows in itertools.chain([first[1:]], blocks):
        if dense:
            yield _dense_entries(rows, declared, whole, "skew-symmetric" in banner)
        else:
            edges = declared.pairs(rows, 0)
            yield sides.number(rows, rows.pairs(0, 1)) if bipartite else edges
    if dense:
        triangle = height * (height + (-1 if "skew-symmetric" in banner else 1)) // 2
        check_count(source, height**2 if whole else triangle, declared.found, "entries")
    labels = declared.labels("entries")
    if bipartite:
        return Summary(sides.labels(), "Matrix Market, rows as left:ID and columns as right:ID")
    return Summary(labels, "Matrix Market", ["direction"] * whole + ["weights"] * weights)


def _dense_entries(rows: Rows, declared: Declared, whole: bool, hollow: bool) -> np.ndarray:
    """Entries come one a line, column by column: all of them, or the lower triangle."""
    fields, owners = rows.spread(0)
    places = declared.found + np.unique(owners[nonzero(rows, fields)])
    declared.found += len(rows)
    n = declared.vertices
    reached = np.arange(min(n, declared.found) + 1)
    starts = reached * n if whole else reached * (n - hollow) - reached * (reached - 1) // 2
    if declared.found > starts[-1]:
        raise rows.error(len(rows) - 1, "the matrix has more entries than it declares")
    columns = np.searchsorted(starts[:-1], places, side="right") - 1
    return np.stack([places - starts[columns] + (0 if whole else columns + hollow), columns], 1)


def nonzero(rows: Rows, fields: np.ndarray) -> np.ndarray:
    """Which of these numbers are not zero. An empty cell is zero."""
    values = rows.values[fields]
    odd = fields[values == TEXT]
    if odd.size:
        starts, lengths = rows.starts[odd], rows.ends[odd] - rows.starts[odd]
        places = np.arange(min(int(lengths.max()), 40) + 1)
        cells = rows.text.take(starts[:, None] + places, mode="clip") * (places < lengths[:, None])
        words, at, which = np.unique(cells.view(f"S{len(places)}")[:, 0], True, True)
        for word, field in zip(words, odd[at], strict=True):
            if word and not NUMBER.fullmatch(word.decode(errors="replace")):
                raise rows.field_error(field, f"expected a number, found {shown(rows.word(field))}")
        numbers = np.array([float(word.replace(b",", b".") or 0) for word in words])
        values[values == TEXT] = numbers[which] != 0
    return values != 0


def read_dense_matrix(source: Source) -> Reading:
    """A square table of numbers, with or without labels above it and on its left."""
    blocks = read_rows(source, sniff(source))
    first = next(blocks, None)
    if first is None:
        raise source.error("the matrix is empty")
    top = first.words(0, most=MAX_VERTICES)
    corner = len(first) > 1 and first.words(1)[:1] == top[1:2] and not NUMBER.fullmatch(top[0])
    names = top[corner:] if corner or not all(map(NUMBER.fullmatch, filter(None, top))) else None
    n, seen = len(names or top), 0
    if names and len(set(names)) < n:
        raise first.error(0, "two columns have the same label")
    captions = corner or bool(names and len(first) > 1 and first.words(1)[0] == names[0])
    for rows in itertools.chain([first[bool(names) :]], blocks):
        fits = rows.widths <= n + captions if names else rows.widths == n
        rows.expect(fits & (np.arange(seen, seen + len(rows)) < n), f"{n} rows of {n} numbers")
        if names and captions:
            labelled = [rows.word(f) == names[seen + i] for i, f in enumerate(rows.first)]
            rows.expect(np.array(labelled, bool), "the rows in the order of the columns")
        fields, owners = rows.spread(captions)
        places = fields - rows.first[owners] - captions
        yield np.stack([seen + owners, places], axis=1)[nonzero(rows, fields)]
        seen += len(rows)
    check_count(source, n, seen, "rows")
    labels = labels_of_text(names) if names else IntegerLabels(range(n))
    return Summary(labels, "dense adjacency matrix", ["direction", "weights"])
