"""Recognises distance tables whose rows differ in length: PHYLIP, triangles and the like."""

import itertools
import math

import numpy as np

from oocfar.readers.tables.head import (
    AS_DISTANCES,
    AS_IT_STANDS,
    Objection,
    Table,
    is_number,
    value_of,
)


def object_to_distances(table: Table) -> Objection | None:
    """Judge the first rows before a header is looked for: these distance tables have none."""
    is_condensed = len(table) > 2 and all(len(row) == 1 and is_number(row[0]) for row in table)
    if is_condensed or _is_phylip(table) or _is_triangle(table):
        return Objection(f"this looks like a table of distances: {AS_DISTANCES}; {AS_IT_STANDS}")
    if _is_wrapped_matrix(table):
        return Objection(
            "this looks like a matrix whose rows are wrapped over several lines. Put each row on "
            f"one line: then {AS_DISTANCES}, and --format matrix as an adjacency matrix"
        )
    return None


def _is_phylip(table: Table) -> bool:
    """A count, then a name and its distances for each item, with zeros on the diagonal."""
    if len(table[0]) != 1 or not table[0][0].isdigit():
        return False
    named = [row for row in table[1:] if not is_number(row[0])][:3]
    if len(named) < 3 or not all(is_number(cell) for row in named for cell in row[1:]):
        return False
    if [len(row) for row in named] == [1, 2, 3]:
        return True
    return all(len(row) > at and not value_of(row[at]) for at, row in enumerate(named, 1))


def _is_triangle(table: Table) -> bool:
    """Each row has one number more than the last, or one fraction less."""
    rows = table[1:]
    steps = {len(below) - len(row) for row, below in itertools.pairwise(rows)}
    if len(rows) < 4 or not all(is_number(cell) for row in rows[:9] for cell in row[1:]):
        return False
    return steps == {1} or (steps == {-1} and not all(map(str.isdigit, rows[0][1:])))


def _is_wrapped_matrix(table: Table) -> bool:
    """Read as one run of numbers, the lines start a symmetric matrix with a zero diagonal."""
    table = table[len(table[0]) == 1 :]
    widths = [len(row) for row in table]
    if len(table) < 4 or widths[0] < 4 or not all(map(is_number, table[0])):
        return False
    short = next((at for at, width in enumerate(widths) if width < widths[0]), None)
    n = math.isqrt(sum(widths)) if short is None else sum(widths[: short + 1])
    cells = list(itertools.islice(itertools.chain(*table), 4 * n))
    if n <= widths[0] or len(cells) < 4 * n or not all(map(is_number, cells)):
        return False
    corner = np.array([value_of(cell) for cell in cells]).reshape(4, n)[:, :4]
    return bool(corner.any()) and is_mirrored(corner)


def is_mirrored(square: np.ndarray) -> bool:
    """Whether the matrix is symmetric, with zeros on its diagonal."""
    return not square.diagonal().any() and bool((square == square.T).all())
