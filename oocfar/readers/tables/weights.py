"""Finds the column of a table that holds the weights of its edges."""

import re

from oocfar.errors import InputError
from oocfar.readers.lengths import Lengths, weight_name
from oocfar.readers.tables import columns
from oocfar.readers.tables.head import Head, column, listed
from oocfar.readers.text.rows import Rows, shown

_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]\s*:\s*(?:np\.\w+\()?([^,})\s]+)""")
"""An item of the dictionary that NetworkX writes after the ends."""
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_TIME_STAMP = re.compile(r"1\d{9}(\d{3})?|[89]\d{8}")


def _numeric_columns(head: Head) -> list[int]:
    """The columns of numbers beside the ends, but for ids, times and classes."""
    names = head.names or []
    return [
        place
        for place, kind in enumerate(head.kinds)
        if place not in head.ends
        and kind in ("whole", "fraction")
        and not (place < len(names) and columns.is_no_weight(names[place]))
        and (names or not all(map(_TIME_STAMP.fullmatch, column(head.body, place))))
    ]


def usual_column(head: Head) -> int | None:
    """The numbers under a name such as `weight`, the only numbers, or an unnamed third column."""
    numeric = _numeric_columns(head)
    names = head.names or []
    named = {columns.plain(names[place]): place for place in numeric if place < len(names)}
    if name := weight_name(named):
        return named[name]
    is_third = not names and head.ends == (0, 1) and numeric[:1] == [2]
    return numeric[0] if len(numeric) == 1 or is_third else None


def weights_differ(head: Head) -> bool:
    place = usual_column(head)
    return place is not None and len(set(column(head.body, place))) > 1


def length_column(head: Head, asked: str | None) -> int:
    """The column that `--weights` names, by name or by number from 1, or else the usual one."""
    names = head.names or []
    if asked is not None:
        place = columns.find(names, asked)
        if place is None and not names and asked == "weight":
            return length_column(head, None)
        if place is None:
            known = f"its columns are {listed(names)}" if names else "give its number, from 1"
            raise InputError(f"the table has no column {asked!r} of lengths: {known}")
        if place in head.ends:
            raise InputError(f"column {asked} holds ends of the edges, not lengths")
        return place
    others = {columns.plain(name): at for at, name in enumerate(names) if at not in head.ends}
    place = others.get(weight_name(others), usual_column(head))
    if place is None and not names and head.width == 3 and head.ends == (0, 1):
        place = 2
    if place is None and max(head.width, len(names)) <= 2:
        raise InputError("the table has no column of weights")
    if place is None:
        among = f" among {listed(names)}" * bool(names)
        raise InputError(f"which column{among} holds the lengths? Say so with --weights COLUMN")
    return place


def has_dictionaries(head: Head) -> bool:
    return head.ends == (0, 1) and any(cell[0] == "{" for cell in column(head.body[:9], 2))


def dictionary(row: list[str]) -> dict[str, str]:
    return dict(_ATTRIBUTE.findall(" ".join(row[2:])))


class LengthReader:
    """Takes the lengths from each batch of a table's rows."""

    def __init__(self, head: Head, lengths: Lengths) -> None:
        self._lengths = lengths
        self._place: int | None = None
        if has_dictionaries(head):
            keys = dict.fromkeys(key for row in head.body for key in dictionary(row))
            self._name = lengths.attribute(keys)
            self.description = f"lengths from {shown(self._name)}"
            return
        self._place = place = length_column(head, lengths.column)
        names = (head.names or [])[place : place + 1]
        self.description = f"lengths from column {shown(names[0]) if names else place + 1}"
        commas = [cell for cell in column(head.body, place) if "," in cell]
        if commas and all(map(_THOUSANDS.fullmatch, commas)):
            raise InputError(
                f"the comma in the length {shown(commas[0])} may mark decimals or thousands: "
                "write the lengths with a decimal point, and nothing between thousands"
            )

    def add(self, rows: Rows) -> None:
        if self._place is not None:
            self._lengths.add_column(rows, self._place)
        else:
            values = [dictionary(rows.words(row)).get(self._name) for row in range(len(rows))]
            self._lengths.add_objects(values, lambda row: rows.place(rows.first[row]))
