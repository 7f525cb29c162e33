"""Tables that would parse as edge lists, but whose first rows show them to be something else."""

import itertools
import re

import numpy as np

from oocfar.readers.tables import columns
from oocfar.readers.tables.distances import is_mirrored
from oocfar.readers.tables.head import (
    AS_DISTANCES,
    AS_IT_STANDS,
    AS_POINTS,
    Head,
    Objection,
    column,
    is_number,
    is_numeric,
    labels_in,
    listed,
    strongest,
    value_of,
)
from oocfar.readers.text.rows import shown

_REMARKS = ("#", "%", "{", "//")
_PUNCTUATED = re.compile(r'[(\[{][^)\]}]*|[^(\[{]*\d[)\]],?|"[^"]*|-?\d+[,;:]+')
_MANY_COLUMNS = 12


def object_to_head(head: Head, separator: str) -> Objection | None:
    """Judge the first rows under the header. An empty `separator` stands for blanks."""
    if not head.body:
        return None
    found = [_second_table(head)]
    if not head.names_the_ends:
        found += [_matrix(head), object_to_points(head, separator), _unknown_ends(head)]
        found += [_keyword_first(head), _punctuation(head)]
    return strongest([*found, object_to_widths(head, separator)])


def object_to_widths(head: Head, separator: str) -> Objection | None:
    """Judge rows that differ in length, from any part of the file."""
    return (None if separator else _spaces(head)) or _neighbours(head)


def _second_table(head: Head) -> Objection | None:
    """A header such as `source,target` stands among rows that it does not head."""
    for at, row in enumerate(head.body):
        is_header = at and row != head.names and row[0].lower() in ("source", "src", "from")
        if is_header and columns.are_explicit(row) and column(head.body, 0).count(row[0]) == 1:
            return Objection("a second table starts here: give each its own file", at)
    return None


def _matrix(head: Head) -> Objection | None:
    body, names = head.body, head.names or []
    if len(body) == head.width + 1 and body[0] == [str(i) for i in range(head.width)]:
        body = body[1:]  # The header that pandas writes.
    captioned = len(names) > 2 and column(body, 0)[:2] in (names[:2], names[1:3])
    cells = [row[captioned or head.kinds[0] == "word" :] for row in body]
    height, width = len(cells), len(cells[0])
    if min(width, height) < 3 or (width != height < 100 and names and not captioned):
        return None
    if not all(len(row) == width and all(map(is_number, row)) for row in cells):
        return None
    matrix = np.array([[value_of(cell) for cell in row] for row in cells])
    corner = matrix[: min(width, height), : min(width, height)]
    is_binary = np.isin(matrix, (0, 1)).all()
    if height <= width and is_mirrored(corner) and not is_binary and (corner > 0).mean() > 0.6:
        cause = f"this looks like a table of distances: {AS_DISTANCES}, and --format matrix as an"
        return Objection(f"{cause} adjacency matrix", row=0)
    hollow = not corner.diagonal().any()
    likely = height == width and (width > 5 or is_mirrored(corner) or (hollow and width > 3))
    if not (likely or captioned or is_binary or height < width > 100):
        return None
    return Objection(
        "this looks like a dense matrix: --format matrix reads it as an adjacency matrix, "
        f"{AS_DISTANCES}, {AS_POINTS}, and {AS_IT_STANDS}",
        row=0,
    )


def object_to_points(head: Head, separator: str) -> Objection | None:
    """An end holds fractions, the header names coordinates, or the rows hold many numbers."""
    for end in head.ends:
        cells = column(head.body, end)
        is_cell_of_grid = not separator and "," in "".join(cells) and head.width == 2
        if head.kinds[end] == "fraction" and not is_cell_of_grid:
            sample = next(cell for cell in cells if is_number(cell) and value_of(cell) % 1)
            cause = f"column {end + 1} holds fractions such as {shown(sample)}, which are hardly"
            return Objection(f"{cause} vertices: {AS_POINTS}, and {AS_IT_STANDS}", row=0)
    names = [columns.plain(name) for name in head.names or []]
    if {*map(columns.plain, head.end_names)} == {"x", "y"}:
        cause = f"the header names coordinates: {AS_POINTS}, and {AS_IT_STANDS}"
        return Objection(cause, is_mild="z" not in names)
    whole, fractions = head.kinds.count("whole"), head.kinds.count("fraction")
    if whole + fractions < _MANY_COLUMNS or any(len(row) != head.width for row in head.body[1:]):
        return None
    return Objection(
        f"rows of {whole + fractions} numbers are hardly edges: {AS_POINTS}, and --columns picks "
        "the two ends of an edge",
        row=0,
        is_mild=whole < _MANY_COLUMNS and not head.is_guess,
    )


def _unknown_ends(head: Head) -> Objection | None:
    if not head.is_guess or not head.names:
        return None
    hints = ["Say so with --columns"]
    if len(head.names) - len(head.body) in (0, 1):
        hints.append("--format matrix reads a square table")
    if sum(kind in ("whole", "fraction") for kind in head.kinds) > 1:
        hints.append(AS_POINTS)
    question = f"which two of the columns {listed(head.names)} are the ends of an edge?"
    return Objection(f"{question} {'; '.join(hints)}. A table of vertices holds no graph")


def _keyword_first(head: Head) -> Objection | None:
    """Lines such as `e 1 2`, as DIMACS has them under its problem line."""
    body = head.body
    keyed = sum(
        row[0].lower() in ("e", "a") and len(row) > 2 and is_numeric(row[1:3]) for row in body
    )
    if head.names or not 2 * keyed > len(body) > 2 or any(len(row[0]) > 1 for row in body):
        return None
    return Objection("each row starts with a keyword: pick the ends with --columns 2,3", row=0)


def _punctuation(head: Head) -> Objection | None:
    """Most rows have a label like `(0,` or `2;`, so the separator is not what it seemed."""
    found = ([*filter(_PUNCTUATED.fullmatch, labels_in([row], head.ends))] for row in head.body)
    marked = [(at, min(labels)) for at, labels in enumerate(found) if labels]
    if 2 * len(marked) <= len(head.body):
        return None
    at, label = marked[0]
    return Objection(
        f"{shown(label)} is hardly a label: remove the brackets and stray marks, or put each "
        f"label in quotes; {AS_IT_STANDS}",
        at,
    )


def _without_remark(row: list[str]) -> list[str]:
    return row[:2] + [*itertools.takewhile(lambda word: not word.startswith(_REMARKS), row[2:])]


def _spaces(head: Head) -> Objection | None:
    """Rows of words differ in length, and a word after the ends is a label elsewhere."""
    body = [_without_remark(row) for row in head.body if len(row) > 1]
    narrowest = len(head.names) if head.names else min(map(len, body), default=0)
    words = {label for label in labels_in(body, head.ends) if not is_number(label)}
    for at, row in enumerate(map(_without_remark, head.body)):
        if len(row) > max(narrowest, 2) and not words.isdisjoint(row if head.names else row[2:]):
            return Objection(
                "rows differ in length: labels with spaces need quotes, or tabs between them; "
                f"--format adjlist reads lists of neighbours, and {AS_IT_STANDS}",
                at,
            )
    return None


def _neighbours(head: Head) -> Objection | None:
    """Rows differ in length, no two start alike, and their later fields are labels too."""
    body = [_without_remark(row) for row in head.body]
    firsts, widths = column(body, 0), {len(row) for row in body}
    if head.names or len(set(firsts)) < len(firsts) or len({len(row) for row in body[1:]}) < 2:
        return None
    extras = [word for row in body for word in row[2:]]
    labels = labels_in(body, (0, 1))
    are_labels = sum(word in labels for word in extras) >= max(2, len(extras) / 2)
    are_ids = len(widths) > 2 and all(map(str.isdigit, itertools.chain(*body)))
    if not (are_labels or are_ids):
        return None
    return Objection(
        f"this looks like a list of neighbours: read it with --format adjlist or metis; "
        f"{AS_IT_STANDS}",
        next(at for at, row in enumerate(body) if len(row) > 2),
    )
