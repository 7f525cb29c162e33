"""Refuses a table that would parse as an edge list, but is more likely something else.

Each message names the flag that settles it. `--format edgelist` turns all of this off.
"""

import itertools
import re

import numpy as np

from oocfar.readers import columns
from oocfar.readers.layout import MISSING, Layout, Table, column, is_number, labels_in, usual_width
from oocfar.readers.rows import TEXT, Dialect, Rows, shown

AS_IS = "--format edgelist takes the first two columns as they stand"

_STRAY = re.compile(r'[(\[{][^)\]}]*|[^(\[{]*\d[)\]],?|"[^"]*|-?\d+[,;:]+')
_SPOILED = re.compile(r"-?\d+\.0+|-?\d[.,]?\d*[eE]\+\d+|-?\d+[\s,;:].*|\d{1,3}(\.\d{3})+")


def check_table(rows: Rows, layout: Layout, dialect: Dialect) -> None:
    """Judge the first rows, of which `rows` are those under the header."""
    named = layout.names is not None and columns.by_convention(layout.names)
    checks = [_two_kinds] if named else [_matrix, _two_kinds, _other_columns]
    if not dialect.separator:
        checks += [_ragged, _punctuation] if not named else [_ragged]
    elif not named:
        checks.append(_punctuation)
    for check in checks:
        if layout.body and (doubt := check(layout)):
            raise rows.error(*doubt)


Doubt = tuple[int, str] | None


def _matrix(layout: Layout) -> Doubt:
    body, width = layout.body, usual_width(layout.body)
    captions = layout.names is not None and column(body, 0)[:3] == layout.names[1 - width :][:3]
    cells = [row[captions:] for row in body]
    width -= captions
    if width < 3 or len(cells) < 3:
        return None
    if not all(len(row) == width and all(map(is_number, row)) for row in cells):
        return None
    matrix = np.array([[float(cell.replace(",", ".")) for cell in row] for row in cells])
    binary = np.isin(matrix, (0, 1)).all()
    if len(cells) == width:
        hollow = not matrix.diagonal().any()
        likely = width > 4 or (hollow and (width > 3 or (matrix == matrix.T).all()))
        likely = likely or (matrix[:, :2] == 0).sum() > width
    else:
        likely = width > 100 and len(cells) <= width + 1 and layout.names is None
    if not (binary or likely or captions):
        return None
    return 0, f"this looks like a dense matrix: --format matrix reads it as one, and {AS_IS}"


def _two_kinds(layout: Layout) -> Doubt:
    if layout.names is None or max(layout.ends) >= len(layout.names):
        return None
    one, other = (layout.names[end] for end in layout.ends)
    if columns.are_two_kinds(one, other) and all(
        map(is_number, labels_in(layout.body, layout.ends))
    ):
        return 0, (
            f"{shown(one)} and {shown(other)} look like two kinds of vertex that share numbers: "
            "--format bipartite keeps them apart, and --format edgelist merges them"
        )
    return None


def _other_columns(layout: Layout) -> Doubt:
    """The first two columns share no label, and two others look more like ends."""
    body, width = layout.body, min(usual_width(layout.body), 30)
    if width < 3 or layout.names is not None:
        return None
    values = [set(column(body, place)) for place in range(width)]
    numeric = [all(map(is_number, words)) for words in values]
    keyed = sum(
        row[0] in "eaEA" and all(map(str.isdigit, row[1:3])) for row in body if len(row) > 2
    )
    if 2 * keyed > len(body) > 2 and all(len(word) == 1 for word in values[0]):
        return _ends_elsewhere(1, 2)
    if values[0] & values[1]:
        return None
    if len(values[1]) == 1 and not numeric[1] and (len(body) > 1 or not body[0][1].isalnum()):
        if values[0] & values[2] or re.fullmatch(r"[-<>=]+", body[0][1]):
            return _ends_elsewhere(0, 2)
    for one, other in itertools.combinations(range(width), 2):
        shared = len(values[one] & values[other])
        few = min(len(values[one]), len(values[other]))
        if shared >= max(2, few // 5) and not numeric[one] and not numeric[other]:
            if one < 2 or few > min(map(len, values[:2])):
                return _ends_elsewhere(one, other)
    return None


def _ends_elsewhere(one: int, other: int) -> Doubt:
    return 0, (
        f"columns {one + 1} and {other + 1} look more like the ends than 1 and 2 do: "
        f"choose with --columns {one + 1},{other + 1} or --columns 1,2"
    )


def _ragged(layout: Layout) -> Doubt:
    """Rows differ in length, and what follows the ends looks like more labels."""
    body = [_before_remark(row) for row in layout.body]
    widths = {len(row) for row in body[1:]} | ({len(layout.names)} if layout.names else set())
    if len(body[0]) > 2 or not all(map(str.isdigit, body[0])):
        widths.add(len(body[0]))
    longer = [at for at, row in enumerate(body) if len(row) > max(2, min(widths, default=2))]
    if not longer:
        return None
    labels = labels_in(body, layout.ends)
    firsts = column(body, 0)
    extras = [word for at in longer for word in body[at][2:]]
    if all(map(str.isdigit, itertools.chain(*body))):
        known = sum(word in labels for word in extras)
        if len(set(firsts)) < len(firsts) or (len(widths) < 3 and known < max(2, len(extras) / 2)):
            return None
    elif not any(word in labels and not is_number(word) for word in extras):
        if not _are_spaced_names(body, layout):
            return None
    return longer[0], (
        "rows differ in length, so labels may hold spaces (put them in quotes, or separate by "
        f"tabs), or this may be a list of neighbours (--format adjlist or metis); {AS_IS}"
    )


def _are_spaced_names(body: Table, layout: Layout) -> bool:
    """Whether rows of words outgrow a header of two names."""
    return len(layout.names or "") == 2 and any(
        r[2:] and r[2].isalpha() and r[1].isalpha() for r in body
    )


def _before_remark(row: list[str]) -> list[str]:
    return (
        list(itertools.takewhile(lambda word: not word.startswith(("#", "%", "{", "//")), row))
        or row
    )


def _punctuation(layout: Layout) -> Doubt:
    """Most rows have a label like `(0,` or `2;`, so the separator is not what it seemed."""
    strays = [
        [label for label in labels_in([row], layout.ends) if _STRAY.fullmatch(label)]
        for row in layout.body
    ]
    if 2 * sum(map(bool, strays)) <= len(strays):
        return None
    at = next(at for at, found in enumerate(strays) if found)
    return at, (
        f"{shown(min(strays[at]))} is hardly a label: remove the brackets and stray marks, or put "
        f"each label in quotes; {AS_IS}"
    )


def check_first_text(rows: Rows, fields: np.ndarray, width: int) -> None:
    """Judge the block in which labels stop being integers.

    If all its other labels are missing values, integers as a spreadsheet spoils them, or words of
    a lone line of prose, then taking them as text would split or merge vertices.
    """
    odd = rows.values[fields] == TEXT
    if not odd.any() or odd.mean() > 0.5:
        return
    doubts = []
    for row, side in np.argwhere(odd)[:1000].tolist():
        word, words = rows.word(fields[row, side]), rows.words(row)
        if MISSING.fullmatch(word):
            doubts.append((row, f"{shown(word)} among integers looks like a missing value"))
        elif _SPOILED.fullmatch(word):
            doubts.append((row, f"{shown(word)} among integers looks like a spoiled one"))
        elif _is_prose(words, width) or (
            row == 0 and odd.sum() == 1 and len(word) > 3 and len(rows) > 2
        ):
            doubts.append((row, f"{shown(' '.join(words))} among integers looks like no edge"))
        else:
            return
    row, cause = doubts[0]
    raise rows.error(row, f"{cause}: mend the line, or make it a label with --format edgelist")


def _is_prose(words: list[str], width: int) -> bool:
    wordy = not is_number(words[0]) and len(words) > width and not is_number(words[-1])
    return wordy or words[0].endswith(":") or bool(columns.by_convention(words))
