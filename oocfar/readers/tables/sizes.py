"""The sizes that an edge list declares, in a comment or in an `n m` line above the edges."""

import re
from dataclasses import dataclass

import numpy as np

from oocfar.readers.tables.dialects import leading_comments
from oocfar.readers.tables.head import Head, Table, column, labels_in
from oocfar.readers.text.declared import check_count, check_isolated
from oocfar.readers.text.numbering import IntegerTable, TextTable
from oocfar.readers.text.rows import Rows, shown
from oocfar.readers.text.source import BLOCK, Source

_SNAP = re.compile(r"^#\s*nodes:\s*(\d{1,18})\s+edges:\s*(\d{1,18})\b", re.I | re.M | re.A)
_KONECT = re.compile(r"%\s*(?:sym|asym|bip)\b.*\n%\s*(\d{1,18})[ \t]+\d+[ \t]+\d+$", re.M | re.A)
_GRAPHS_JL = re.compile(r"[0-9]{1,18} [0-9]{1,18} [ud] \D")
"""Julia's Graphs.jl writes the sizes, whether the graph is directed, and its name."""
_CHANCE = 20
"""Up to this size, a count may equal a label by chance."""
_CHOICE = "--format counted takes it for the sizes, and --format edgelist for an edge"


def check_commented_sizes(source: Source, vertices: int, edges: int) -> None:
    """Refuse a SNAP or KONECT file with fewer edges than its comments promise."""
    comments = "\n".join(leading_comments(source))
    promised = 0
    if snap := _SNAP.search(comments):
        promised = int(snap[2])
        if vertices == int(snap[1]) and promised == 2 * edges:  # It counts both directions.
            return
    elif konect := _KONECT.match(comments):
        promised = int(konect[1])
    if edges < promised:
        raise source.error(
            f"the comments declare {promised} edges but the file holds {edges}: it is cut short; "
            "--format edgelist reads it as it is"
        )


def _bounds(sizes: list[int], body: Table) -> bool:
    """Whether the first two sizes bound the first two columns, as those of a matrix do."""
    ends = ((word, sizes[place]) for place in (0, 1) for word in column(body, place))
    return all(word.isdecimal() and len(word) < 19 and int(word) <= most for word, most in ends)


@dataclass
class SizeLine:
    """First rows that may be `n m`, `n n m`, or `n` alone with or without `m` under it.

    They are held back until the rest of the file shows whether they are sizes or an edge.
    """

    rows: Rows
    vertices: int
    edges: int | None
    stands_out: bool
    """Whether the line is unlike the rows under it."""
    is_certain: bool = False

    @classmethod
    def find(cls, rows: Rows, head: Head) -> "SizeLine | None":
        format, body = rows.source.request.format, head.body
        held = 2 if [len(row) for row in body[:2]] == [1, 1] else 1
        words = [word for row in body[:held] for word in row]
        if format != "edgelist" and _GRAPHS_JL.match(" ".join(words)):
            return cls(rows[:1], int(words[0]), int(words[1]), stands_out=True, is_certain=True)
        sizes = [int(word) for word in words if re.fullmatch(r"[0-9]{1,18}", word)]
        if not 0 < len(words) == len(sizes) <= 3:
            if format == "counted":
                raise rows.source.error("expected the numbers of vertices and edges first")
            return None
        labels = labels_in(body[held:], head.ends)
        if format != "counted" and len(body[0]) > 1:
            if format in ("edgelist", "bipartite") or head.names and not head.commented:
                return None
            if head.ends != (0, 1) or not 0 < len(labels) <= max(sizes[:-1]):
                return None
        widths = {len(row) for row in body[held:]}
        stands_out = len(widths) < 2 and len(body[0]) not in widths
        if (
            len(sizes) == 3
            and not stands_out
            and format != "counted"
            and not _bounds(sizes, body[1:])
        ):
            return None
        stands_out = stands_out or not any(map(str.isdigit, labels))
        return cls(
            rows[:held], max(sizes[:-1] or sizes), sizes[-1] if sizes[1:] else None, stands_out
        )

    def holds_sizes(self, table: IntegerTable | TextTable, found: int) -> bool:
        """Decide, given the labels and the number of the other rows, or refuse to."""
        n, m, words = self.vertices, self.edges, self.rows.words(0)
        source, text = self.rows.source, shown(" ".join(words))
        fits = self._base(table) is not None or (
            n == table.count and (self.stands_out or n > _CHANCE)
        )
        fits = fits or (isinstance(table, TextTable) and table.count <= n and self.stands_out)
        counted = self.is_certain or source.request.format == "counted"
        if m is None and n == found != table.count and not counted and (fits or n > _CHANCE):
            self.vertices = table.count  # The line counts the rows, as OpenKE's does.
            return True
        if counted or len(words) == 1:
            counts_vertices = fits and (counted or n <= 2 * table.count)
            if not counts_vertices:
                raise self.rows.error(0, f"expected two labels or the graph's sizes, found {text}")
            if m is not None and found != 2 * m:
                check_count(source, m, found, "edges")
            return True
        assert m is not None
        square = len(words) == 2 or words[0] == words[1]
        if not fits:
            return False
        if m == found or (2 * m == found and m >= n):
            if square and (self.stands_out or m == n or m > n + 1 or len(words) == 3):
                return True
            raise self.rows.error(0, f"{text} may be an edge or the graph's sizes: {_CHOICE}")
        if self.stands_out and words[1:] in (
            [str(found), "0"],
            [str(found), "1"],
        ):  # `n m` and a flag.
            return True
        many = table.count > _CHANCE
        part_of_tree = many and m >= n - 1 and max(found, table.count) < n - 2
        if (
            square
            and (self.stands_out or m > n + 1 or part_of_tree)
            and (many or n <= 8 * table.count)
        ):
            raise self.rows.error(
                0,
                f"{text} looks like the graph's sizes, but {found} edges follow, so the file may "
                "be cut short; --format edgelist takes the line for an edge",
            )
        return False

    def add_isolated(self, table: IntegerTable | TextTable, found: int) -> None:
        """Give an id to each declared vertex that no edge has named."""
        base = self._base(table)
        if base is not None and isinstance(table, IntegerTable) and table.count < self.vertices:
            source, stop = self.rows.source, base + self.vertices
            check_isolated(source, self.vertices, found)
            for start in range(base, stop, BLOCK):
                table.number(np.arange(start, min(start + BLOCK, stop)))

    def _base(self, table: IntegerTable | TextTable) -> int | None:
        """0 or 1, if the labels number `vertices` vertices from there."""
        if isinstance(table, TextTable):
            return None
        base = int(table.low > 0)
        return base if table.low >= 0 and table.high < base + self.vertices else None
