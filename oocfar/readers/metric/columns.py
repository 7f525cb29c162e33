"""Which columns of a table are a point's coordinates, and which one is its label."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from oocfar.errors import InputError
from oocfar.readers.tables.columns import plain

_INDEX = re.compile(r"(unnamed0|index|idx|key|row|name|(row|sample|cell|node|point|item)?(id|no))?")
_CLASS = re.compile(r"(labels?|class|target|cluster|category|group|species|type|celltype)(id)?")
_RANGE = re.compile(r"(\d{1,9})(?:(-)(\d{0,9}))?")
_SHOWN = 6


class Choice(NamedTuple):
    """Columns, numbered from 0."""

    coordinates: list[int]
    label: int | None


def is_index_name(name: str) -> bool:
    return bool(_INDEX.fullmatch(plain(name)))


def _requested(names: Sequence[str] | None, width: int, columns: Any) -> list[int]:
    """The columns that the caller gave, by name, by number from 1, or by a range of numbers."""
    parts = columns.split(",") if isinstance(columns, str) else columns
    try:
        wanted = [str(part).strip() for part in parts]
    except TypeError:
        wanted = [str(columns)]
    places = {same(name): i for same in (plain, str) for i, name in enumerate(names or ())}
    found: list[int] = []
    for part in wanted:
        if match := _RANGE.fullmatch(part):
            first, last = int(match[1]), int(match[3] or (width if match[2] else match[1]))
            if not 1 <= first <= last <= width:
                raise InputError(f"--columns counts from 1 to {width} here, and was given {part}")
            found += range(first - 1, last)
        elif part and (place := places.get(part, places.get(plain(part) or part))) is not None:
            found.append(place)
        else:
            held = f"the columns are {listed(names, range(width))}" if names else "none has a name"
            raise InputError(f"there is no column {part!r}: {held}")
    if not found or len(set(found)) < len(found):
        raise InputError(f"--columns takes different columns, such as x,y or 2-65, not {columns!r}")
    return found


def choose(
    names: Sequence[str] | None, numeric: Sequence[bool], columns: Any, index: int | None = None
) -> Choice:
    """By default the coordinates are all columns of numbers, but for an index or a class.

    `index` is a column that is known to label the rows.
    """
    width = len(numeric)
    indices = [i for i, name in enumerate(names or ()) if is_index_name(name)]
    indices = indices if index is None else [index, *indices]
    if columns is not None:
        coordinates = _requested(names, width, columns)
    else:
        classes = [i for i, name in enumerate(names or ()) if _CLASS.fullmatch(plain(name))]
        coordinates = [i for i in range(width) if numeric[i] and i not in indices + classes]
    if not coordinates:
        raise InputError("no column holds coordinates: name them with --columns")
    words = [i for i in range(width) if not numeric[i]]
    named = [i for i in indices if i in words]
    taken = set(coordinates)
    return Choice(coordinates, next((i for i in named + indices + words if i not in taken), None))


def listed(names: Sequence[str] | None, places: Sequence[int]) -> str:
    """Some columns, for a message."""
    words = [(names[i] if names else "") or str(i + 1) for i in places]
    if len(words) > 2 and list(places) == list(range(places[0], places[-1] + 1)):
        return ", ".join(words) if names and len(words) <= _SHOWN else f"{words[0]} to {words[-1]}"
    return ", ".join(words if len(words) <= _SHOWN else [*words[: _SHOWN - 1], "...", words[-1]])


def describe(
    names: Sequence[str] | None, width: int, choice: Choice, rows: str = "row number from 0"
) -> str:
    """`rows` says what labels the rows if no column does."""
    coordinates = choice.coordinates
    used = {*coordinates, choice.label}
    left_out = [i for i in range(width) if i not in used]
    text = f"coordinates in column{'s' * (len(coordinates) > 1)} {listed(names, coordinates)}"
    text += f", and not in {listed(names, left_out)}" if left_out else ""
    labels = rows if choice.label is None else f"column {listed(names, [choice.label])}"
    return f"{text}, labelled by {labels}"
