"""Points in a text file: CSV and its like, GloVe and word2vec."""

import itertools
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from oocfar.graph.labels import IntegerLabels
from oocfar.graph.stream import Summary
from oocfar.readers.metric.cells import Cells, Line, counts_up, is_number, is_word
from oocfar.readers.metric.columns import Choice, choose, describe, is_index_name, listed
from oocfar.readers.metric.points import BATCH_NUMBERS, PointBatch, PointReading, row_labels
from oocfar.readers.text.rows import shown


@dataclass
class _Form:
    """What the first lines say of a table."""

    width: int
    numeric: list[bool]
    skipped: int = 0
    """The number of lines before the first point."""
    names: list[str] | None = None
    index: int | None = None
    """A column that is known to label the rows."""
    declared: int | None = None
    """The number of points, if word2vec's first line gives it."""
    doubts: list[str] = field(default_factory=list)


def _is_mostly_numbers(cells: tuple[str, ...]) -> bool:
    return sum(map(is_number, cells)) > sum(map(is_word, cells))


def _is_whole(cell: str) -> bool:
    return cell.lstrip("-").isdecimal()


def _is_header(cells: list[str], form: _Form, body: list[Line]) -> bool:
    """Whether a line that has the table's width names its columns."""
    over_numbers = list(itertools.compress(cells, form.numeric))
    words = sum(map(is_word, over_numbers))
    numbered = list(filter(is_number, cells))
    if 2 * words > len(over_numbers) or (words and not numbered):
        return True
    if 1 < len(numbered) < len(cells) and counts_up(numbered):  # As in id,0,1,2 or 0,1,2,class.
        is_fraction = any(is_number(c) and not _is_whole(c) for line in body for c in line.cells)
        return is_fraction or is_index_name(cells[0]) or words > 0
    if not form.numeric[0] and cells[0].lower() in ("", "id", "name", "sample"):
        return all(map(_is_whole, numbered)) and len(set(numbered)) == len(numbered)  # Years.
    return _is_numbered_header(cells, form, body)


def _is_numbered_header(cells: list[str], form: _Form, body: list[Line]) -> bool:
    """pandas calls columns 0, 1, 2, ... Above whole numbers, such a line may be a point too."""
    if not counts_up(cells) or not body or (len(cells) == 1 and cells != ["0"]):
        return False
    if not all(_is_whole(cell) for line in body for cell in line.cells):
        return True
    if cells[0] == "0" and len(cells) > 2:
        form.doubts.append("the first line, which counts from 0, was taken as the header")
        return True
    return False


def _read_preamble(head: list[Line], form: _Form) -> None:
    """Pass over titles and comments, and take the header or word2vec's sizes."""
    for line in head:
        first, rest = line.cells[0], head[form.skipped + 1 :]
        is_point = len(line.cells) == form.width and not _is_comment(line, form)
        uncommented = list(filter(None, [first.lstrip("#%/ "), *line.cells[1:]]))
        if not is_point and line.cells[1:] == [str(form.width - 1)] and first.isdecimal():
            form.declared, form.index = int(first), 0
        elif is_point and _is_header(line.cells, form, rest):
            form.names = line.cells
            form.skipped += 1
            return
        elif is_point:
            return
        elif _is_comment(line, form):
            form.names = uncommented if len(uncommented) == form.width else form.names
        elif len(line.cells) == form.width - 1 and _names_all_but_first(line, rest):
            form.names, form.index = ["", *line.cells], 0
        elif not any(map(is_word, line.cells)) or _is_mostly_numbers(tuple(line.cells)):
            return
        form.skipped += 1


def _names_all_but_first(line: Line, rest: list[Line]) -> bool:
    """R gives the column of row names no name."""
    follows = bool(rest) and len(rest[0].cells) == len(line.cells) + 1
    is_names = not any(map(is_number, line.cells)) or counts_up(line.cells)
    if not follows or not is_names:
        return False
    label = rest[0].cells[0]
    return (_is_whole(label) or not is_number(label)) and any(map(is_number, rest[0].cells))


def _is_comment(line: Line, form: _Form) -> bool:
    """A token may start with # too."""
    is_token = not form.numeric[0] and len(line.cells) == form.width
    return line.is_comment and not (is_token and all(map(is_number, line.cells[1:])))


def _find_form(cells: Cells) -> _Form:
    later = [line for line in cells.head[len(cells.head) // 3 :] if not line.is_comment]
    later = later or cells.head
    widths = Counter(len(line.cells) for line in reversed(later))
    width = widths.most_common(1)[0][0]
    rows = [line.cells for line in later if len(line.cells) == width]
    form = _Form(width, [_is_mostly_numbers(column) for column in zip(*rows, strict=True)])
    if not any(form.numeric):
        raise cells.source.error("no column holds numbers", later[-1].number)
    _read_preamble(cells.head, form)
    return form


def _notice_whole_columns(form: _Form, body: list[Line]) -> None:
    """Among fractions, a column of whole numbers with no name is an index, or may be a class."""
    rows = [line.cells for line in body if len(line.cells) == form.width]
    if form.names is not None or form.index is not None or len(rows) < 4 or form.width < 2:
        return
    columns = [list(column) for column in zip(*rows, strict=True)]
    whole = [i for i, column in enumerate(columns) if all(map(_is_whole, column))]
    if whole[:1] == [0] and len(whole) < sum(form.numeric) and counts_up(columns[0]):
        form.index = whole.pop(0)
    if 0 < len(whole) < min(3, sum(form.numeric) - 1) and set(whole) <= {0, form.width - 1}:
        form.doubts.append(
            f"column {listed(None, whole)} holds only whole numbers, and was taken as a "
            "coordinate: if it is a label, leave it out with --columns"
        )


def _notice_misfits(form: _Form, choice: Choice, cells: Cells) -> None:
    """Doubt a first point that counts the columns, and an index that holds fractions."""
    body = [line for line in cells.head[form.skipped :] if len(line.cells) == form.width]
    first = cells.numbers(body[0].cells).tolist() if body and form.names is None else []
    if len(first) > 3 and first == list(range(len(first))):
        form.doubts.append("the first line counts from 0 like a header, but was taken as a point")
    if choice.label is None or not form.numeric[choice.label]:
        return
    if (cells.numbers([line.cells[choice.label] for line in body]) % 1 > 0).any():
        form.doubts.append(
            f"column {choice.label + 1} holds fractions, but was taken as the index: "
            "if it is a coordinate, name it in --columns"
        )


class _Rows:
    """Turns the lines after the preamble into points."""

    def __init__(self, cells: Cells, form: _Form, columns: object) -> None:
        self._cells, self._form = cells, form
        self.choice = choose(form.names, form.numeric, columns, form.index)
        places = self.choice.coordinates
        self.names = [listed(form.names, [place]) for place in places]
        are_adjacent = places == list(range(places[0], places[-1] + 1))
        self._slice = slice(places[0], places[-1] + 1) if are_adjacent else None
        self.labels: list[str] = []

    def _fitted(self, line: Line) -> list[str]:
        """The line's cells, one for each column."""
        cells, form = line.cells, self._form
        extra = len(cells) - form.width
        has_tokens = self._cells.separator is None and not form.numeric[0]
        if extra > 0 and has_tokens and not is_number(cells[extra]):
            return [" ".join(cells[: extra + 1]), *cells[extra + 1 :]]  # A token with blanks.
        if extra < 0 and self._cells.separator is not None:
            return cells + [""] * -extra
        if extra and not (extra > 0 and len(cells) == len(form.names or ())):
            cause = f"expected {form.width} cells like the other lines, and found {len(cells)}"
            raise self._cells.source.error(cause, line.number)
        return cells

    def point(self, line: Line) -> np.ndarray:
        cells = self._fitted(line)
        chosen = cells[self._slice] if self._slice else [cells[i] for i in self.choice.coordinates]
        values = self._cells.numbers(chosen)
        if not np.isfinite(values).all():
            place = int(np.isfinite(values).argmin())
            found = shown(chosen[place]) if chosen[place] else "nothing"
            cause = f"expected a finite number in column {self.names[place]}, and found {found}"
            raise self._cells.source.error(cause, line.number)
        if self.choice.label is not None:
            self.labels.append(cells[self.choice.label])
        return values


def read_point_table(cells: Cells, columns: object) -> PointReading:
    form = _find_form(cells)
    if columns is None:
        _notice_whole_columns(form, cells.head[form.skipped :])
    rows, count = _Rows(cells, form, columns), 0
    if columns is None:
        _notice_misfits(form, rows.choice, cells)
    body = itertools.islice(cells, form.skipped, None)
    lines = (line for line in body if not _is_comment(line, form))
    while batch := list(itertools.islice(lines, max(1, BATCH_NUMBERS // 8 // form.width))):
        points = np.array([rows.point(line) for line in batch])
        yield PointBatch(points, [line.number for line in batch], "line", rows.names)
        count += len(batch)
    if not count or form.declared not in (None, count):
        declared = f", and its first line declares {form.declared:,}" if form.declared else ""
        raise cells.source.error(f"the file holds {count:,} points{declared}")

    labels = row_labels(rows.labels, is_text=True)
    choice = rows.choice if labels else rows.choice._replace(label=None)
    kind = "table" if form.declared is None else "word2vec text"
    taken = describe(form.names, form.width, choice)
    return Summary(labels or IntegerLabels(range(count)), f"{kind}, {taken}", doubts=form.doubts)
