"""Refuses a table that would parse as an edge list, but is more likely something else.

Each message names the flag that settles it. `--format edgelist` turns all of this off.
"""

import itertools
import re

import numpy as np

from oocfar.readers.tables import columns
from oocfar.readers.tables.head import (
    MISSING,
    Layout,
    column,
    is_number,
    is_numeric,
    labels_in,
    usual_width,
)
from oocfar.readers.text.rows import Dialect, Rows, shown
from oocfar.readers.text.splitter import TEXT

Doubt = tuple[int, str] | None
"""A row, and what is wrong with it."""

_AS_IS = "--format edgelist takes the first two columns as they stand"
_REMARKS = ("#", "%", "{", "//")
_STRAY = re.compile(r'[(\[{][^)\]}]*|[^(\[{]*\d[)\]],?|"[^"]*|-?\d+[,;:]+')
_SPOILED = re.compile(
    r"-?\d+\.0+|-?\d[.,]?\d*[eE]\+\d+|-?\d+[\s,;:].*|\d{1,3}([.,]\d{3})+"
    r"|[^\w+-]+\d+\W*|\d+\W+|(?![0-9]+$)\d+"  # With stray marks, or in another script.
)


def check_table(rows: Rows, layout: Layout, dialect: Dialect) -> None:
    """Judge the first rows. `rows` are those under the header."""
    checks = [_two_kinds]
    if not columns.by_convention(layout.names or []):
        checks += [_matrix, _other_columns, _punctuation]
    if not dialect.separator:
        checks.append(_spaces)
    for check in [*checks, _neighbours] if layout.body else []:
        if doubt := check(layout):
            raise rows.error(*doubt)


def _two_kinds(layout: Layout) -> Doubt:
    names = layout.end_names
    if not names[1:] or not columns.are_two_kinds(*names):
        return None
    if not is_numeric(labels_in(layout.body, layout.ends)):
        return None
    return 0, (
        f"{shown(names[0])} and {shown(names[1])} look like two kinds of vertex that share "
        "numbers: --format bipartite keeps them apart, and --format edgelist merges them"
    )


def _matrix(layout: Layout) -> Doubt:
    body, names = layout.body, layout.names or []
    captioned = len(names) > 2 and column(body, 0)[:2] in (names[:2], names[1:3])
    cells = [row[captioned:] for row in body]
    width = len(cells[0])
    if min(width, len(cells)) < 3 or (width != len(cells) < 100 and names and not captioned):
        return None
    if not all(len(row) == width and all(map(is_number, row)) for row in cells):
        return None
    matrix = np.array([[float(cell.replace(",", ".")) for cell in row] for row in cells])
    if len(cells) == width:
        hollow = not matrix.diagonal().any()
        likely = width > 5 or (hollow and (width > 3 or (matrix == matrix.T).all()))
    else:  # The first rows of a large matrix.
        likely = len(cells) < width > 100 and not names
    if not (likely or captioned or np.isin(matrix, (0, 1)).all()):
        return None
    return 0, f"this looks like a dense matrix: --format matrix reads it as one, and {_AS_IS}"


def _other_columns(layout: Layout) -> Doubt:
    """Two columns look more like the ends than the first two, which share no label."""
    body, width = layout.body, min(usual_width(layout.body), 30)
    if width < 3 or layout.names or layout.ends != (0, 1):
        return None
    values = [set(column(body, place)) for place in range(width)]
    texts = [place for place in range(width) if not is_numeric(values[place])]
    keyed = sum(row[0].lower() in ("e", "a") and is_numeric(row[1:3]) for row in body)
    if 2 * keyed > len(body) > 2 and all(len(word) == 1 for word in values[0]):
        return _ends_elsewhere(1, 2)  # Lines of DIMACS, without the problem line.
    if values[0] & values[1]:
        return None
    if all(re.fullmatch(r"[-<>=]+", word) for word in values[1]):
        return _ends_elsewhere(0, 2)
    if 1 in texts and 0 not in texts and len(values[1]) == 1 and values[0] & values[2]:
        return _ends_elsewhere(0, 2)
    for one, other in itertools.combinations(texts, 2):
        fewer = min(len(values[one]), len(values[other]))
        varied = one < 2 or fewer > min(len(values[0]), len(values[1]))
        if varied and len(values[one] & values[other]) >= max(2, fewer // 5):
            return _ends_elsewhere(one, other)
    return None


def _ends_elsewhere(one: int, other: int) -> Doubt:
    return 0, (
        f"columns {one + 1} and {other + 1} look more like the ends than 1 and 2 do: "
        f"choose with --columns {one + 1},{other + 1} or --columns 1,2"
    )


def _punctuation(layout: Layout) -> Doubt:
    """Most rows have a label like `(0,` or `2;`, so the separator is not what it seemed."""
    found = ([*filter(_STRAY.fullmatch, labels_in([row], layout.ends))] for row in layout.body)
    strays = [(at, min(labels)) for at, labels in enumerate(found) if labels]
    if 2 * len(strays) <= len(layout.body):
        return None
    at, label = strays[0]
    return at, (
        f"{shown(label)} is hardly a label: remove the brackets and stray marks, or put each "
        f"label in quotes; {_AS_IS}"
    )


def _without_remark(row: list[str]) -> list[str]:
    return row[:2] + [*itertools.takewhile(lambda word: not word.startswith(_REMARKS), row[2:])]


def _spaces(layout: Layout) -> Doubt:
    """Rows of words differ in length, and a word after the ends is a label elsewhere."""
    body = [_without_remark(row) for row in layout.body]
    narrowest = len(layout.names) if layout.names else min(map(len, body))
    words = {label for label in labels_in(body, layout.ends) if not is_number(label)}
    for at, row in enumerate(body):
        if len(row) > max(narrowest, 2) and not words.isdisjoint(row if layout.names else row[2:]):
            return at, (
                "rows differ in length: labels with spaces need quotes, or tabs between them; "
                f"--format adjlist reads lists of neighbours, and {_AS_IS}"
            )
    return None


def _neighbours(layout: Layout) -> Doubt:
    """Rows of integers differ in length, and no two start alike."""
    body = [_without_remark(row) for row in layout.body]
    firsts, widths = column(body, 0), {len(row) for row in body}
    if layout.names or len(set(firsts)) < len(firsts) or len({len(row) for row in body[1:]}) < 2:
        return None
    extras = [word for row in body for word in row[2:]]
    if not extras or not all(map(str.isdigit, itertools.chain(*body))):
        return None
    labels = labels_in(body, (0, 1))
    if len(widths) < 3 and sum(word in labels for word in extras) < max(2, len(extras) / 2):
        return None
    return next(at for at, row in enumerate(body) if len(row) > 2), (
        f"this looks like a list of neighbours: read it with --format adjlist or metis; {_AS_IS}"
    )


def check_first_text(rows: Rows, fields: np.ndarray, width: int) -> list[str]:
    """Judge the block in which labels stop being integers, and note a label that stands out.

    If its other labels are all missing values, integers as a spreadsheet spoils them, or words
    from a line of prose, then taking them as text would split, merge or invent vertices.
    """
    odd = rows.values[fields] == TEXT
    if odd.mean() > 0.5:
        return []
    doubts = []
    for row, side in np.argwhere(odd)[:1000].tolist():
        word, words = rows.word(fields[row, side]), rows.words(row)
        if MISSING.fullmatch(word):
            doubts.append((row, f"{shown(word)} among integers looks like a missing value"))
        elif _SPOILED.fullmatch(word):
            doubts.append((row, f"{shown(word)} among integers looks like a spoiled one"))
        elif _is_prose(words, width):
            doubts.append((row, f"{shown(' '.join(words))} among integers looks like no edge"))
        else:
            rare = odd.mean() < 0.2
            return [f"{shown(word)} on line {rows.lines[row]} is no plain integer"] * int(rare)
    row, cause = doubts[0]
    raise rows.error(row, f"{cause}: mend the line, or make it a label with --format edgelist")


def _is_prose(words: list[str], width: int) -> bool:
    if re.fullmatch(r".*:|nodes|vertices|edges|table|figure|total|version", words[0], re.I):
        return True
    wordy = len(words) > width and words[0].isalpha() and not is_number(words[-1])
    return wordy or bool(columns.by_convention(words))
