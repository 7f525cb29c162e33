"""The kernel that finds the bounds of each field and, for a plain integer, its value.

Its input ends with a line end, at which every scan stops.
"""

from typing import NamedTuple

import numpy as np

from oocfar.runtime.jit import hot, inline

TEXT = -(2**63)
"""The value of a field that is not a plain 64-bit integer."""

BLANKS, TAB, NEWLINE, SPACE, MINUS, SLASH, ZERO, NINE = 0, 9, 10, 32, 45, 47, 48, 57


class Syntax(NamedTuple):
    """A `Dialect` in bytes. The separator may be `BLANKS`, and the quote 0 for none."""

    separator: int
    quote: int
    or_blanks: bool
    comment_openings: np.ndarray


@inline
def _plain_integer(text: np.ndarray, start: int, end: int) -> int:
    negative = text[start] == MINUS
    first = start + negative
    if not 0 < end - first < 20 or (text[first] == ZERO and end - start > 1):
        return TEXT
    value = 0
    for i in range(first, end):
        digit = text[i] - ZERO
        if not 0 <= digit <= 9:
            return TEXT
        value = value * 10 + digit
    if value < 0:  # Below 10^19, an overflow sets the sign bit.
        return TEXT
    return -value if negative else value


@inline
def _ends_field(byte: int, separator: int) -> bool:
    blank = (separator == BLANKS) & ((byte == SPACE) | (byte == TAB))
    return blank | (byte == NEWLINE) | (byte == separator)


@inline
def _is_padding(byte: int, separator: int) -> bool:
    return (byte == SPACE) | ((byte == TAB) & (separator != TAB))


@inline
def _after_padding(data: np.ndarray, i: int, separator: int) -> int:
    while _is_padding(data[np.uint64(i)], separator):
        i += 1
    return i


@inline
def _next_on_line(data: np.ndarray, i: int, byte: int) -> int:
    while data[np.uint64(i)] != NEWLINE and data[np.uint64(i)] != byte:
        i += 1
    return i


@inline
def _closing_quote(data: np.ndarray, i: int, separator: int) -> int:
    """Where the quote at `i` closes: `len(data)` if not yet, and -1 if it is part of the text.

    A doubled quote stands for one. Only a field between separators may span lines.
    """
    quote, j = data[i], i + 1
    while j < len(data) and (data[j] != quote or data[j + 1] == quote):
        if data[j] == NEWLINE and separator == BLANKS:
            return -1
        j += 1 + (data[j] == quote)
    if j == len(data):
        return j
    after = j + 1 if separator == BLANKS else _after_padding(data, j + 1, separator)
    return j if _ends_field(data[after], separator) else -1


@inline
def _bare_field(data: np.ndarray, start: int, separator: int) -> tuple[int, int]:
    """Where a field without quotes ends, and its value if it is just digits, else 0."""
    i, value = start, 0
    while ZERO <= data[np.uint64(i)] <= NINE:
        value = value * 10 + (data[np.uint64(i)] - ZERO)
        i += 1
    while not _ends_field(data[np.uint64(i)], separator):
        value = 0
        i += 1
    return i, value


@inline
def _unescape(data: np.ndarray, opening: int, closing: int, text: np.ndarray) -> tuple[int, int]:
    """Write what the quotes hold from `opening` on. Gives its end, and how many lines it spans."""
    i, end, line_ends = opening + 1, opening, 0
    while i < closing:
        text[end] = data[i]
        end += 1
        line_ends += data[i] == NEWLINE
        i += 1 + (data[i] == data[opening])
    return end, line_ends


@hot
def split(
    data: np.ndarray, syntax: Syntax, text: np.ndarray, rows: np.ndarray, fields: np.ndarray
) -> tuple[int, int, int]:
    """Fill `rows` with (first field, width, line), and `fields` with (start, end, value).

    `text` is a copy of `data`, in which quoted fields are unescaped. Empty fields at the end of a
    row do not count. Returns the rows, bytes and lines done, which stop short of a row whose
    quote is still open.
    """
    i = count = first = line = int(np.int64(0))  # A literal 0 would compile the helpers twice.
    while i < len(data):
        row_start, row_line, field, width, separator = i, line, first, 0, syntax.separator
        if syntax.or_blanks and data[_next_on_line(data, i, separator)] == NEWLINE:
            separator = BLANKS
        i = _after_padding(data, i, separator)
        is_comment = data[i] != NEWLINE and syntax.comment_openings[data[i], data[i + 1]]
        if is_comment:
            i = _next_on_line(data, i, int(np.int64(NEWLINE)))
        while data[i] != NEWLINE:
            start = i
            closing = _closing_quote(data, i, separator) if data[i] == syntax.quote else -1
            if closing == len(data):
                return count, row_start, row_line
            if closing >= 0:
                end, line_ends = _unescape(data, i, closing, text)
                i, value, line = closing + 1, 0, line + line_ends
                if separator != BLANKS:
                    i = _after_padding(data, i, separator)
            else:
                i, value = _bare_field(data, i, separator)
                end = i
                while not value and end > start and _is_padding(data[end - 1], separator):
                    end -= 1
            if not value or end - start > 18 or text[start] == ZERO:
                value = _plain_integer(text, start, end)
            fields[0, field], fields[1, field], fields[2, field] = start, end, value
            field += 1
            if end > start:
                width = field - first
            i = _after_padding(data, i + (data[i] != NEWLINE), separator)
        rows[0, count], rows[1, count], rows[2, count] = first, width, row_line
        count += not is_comment
        first += width
        i += 1
        line += 1
    return count, len(data), line
