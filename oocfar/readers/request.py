"""What the caller asked of a reader, beside the graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from oocfar.errors import InputError
from oocfar.readers.lengths import Lengths
from oocfar.readers.positions import Positions
from oocfar.runtime.budget import MB, Budget


class Request(NamedTuple):
    """The `Options` once checked, and the collectors for what a reader would otherwise drop."""

    format: str | None = None
    columns: tuple[str, str] | None = None
    memory: int | None = None
    key: str | None = None
    """The array, sheet or file to read, where the input holds several."""
    label: str | None = None
    """The attribute of the nodes that gives their labels."""
    lengths: Lengths | None = None
    """If set, the reader adds a length for each edge that it yields, in the same order."""
    positions: Positions | None = None
    """If set, the reader adds the coordinates that it comes across."""

    @property
    def is_literal(self) -> bool:
        """Whether the caller has said that the rows are edges, so that no evidence is needed."""
        return self.format in ("edgelist", "bipartite")

    def require(self, nbytes: int, purpose: str) -> None:
        """Refuse a large allocation that does not fit. The budget's reserve covers small ones."""
        if nbytes > 8 * MB:
            Budget(self.memory).require(nbytes, purpose)


def parse_columns(columns: str | Sequence[Any] | None) -> tuple[str, str] | None:
    if columns is None:
        return None
    parts = columns.split(",") if isinstance(columns, str) else columns
    names = [str(part).strip() for part in parts] if isinstance(parts, Sequence) else []
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise InputError(
            f"--columns takes two different names or numbers, such as 3,5, not {columns!r}"
        )
    if any(not name.strip("0") for name in names) and names != ["0", "1"]:  # As pandas names them.
        raise InputError("--columns counts from 1")
    return names[0], names[1]
