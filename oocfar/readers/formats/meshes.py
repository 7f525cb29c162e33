"""OBJ and OFF meshes. The graph has the mesh's vertices, and the sides of its faces."""

import numpy as np

from oocfar.graph.labels import IntegerLabels
from oocfar.graph.stream import Reading, Summary
from oocfar.readers.text.declared import Declared, check_count, size
from oocfar.readers.text.rows import Dialect, Rows, read_rows, shown
from oocfar.readers.text.source import Source
from oocfar.readers.text.splitter import MINUS, SLASH, TEXT, ZERO

_HASH = ord("#")
_AHEAD = 1 << 24
"""How far a face may name vertices that are still to come."""


def sides(corners: np.ndarray, counts: np.ndarray, closed: bool = True) -> np.ndarray:
    """The sides of polygons, or of open paths, whose corners lie end to end."""
    counts = counts[counts > 0]
    last = np.cumsum(counts) - 1
    edges = np.stack([corners, np.roll(corners, -1)], axis=1)
    edges[last, 1] = corners[last - counts + 1]
    return edges if closed else np.delete(edges, last, axis=0)


def read_obj(source: Source) -> Reading:
    """Faces `f` and lines `l` number the vertices `v` from 1, or back from -1 for the latest."""
    vertices = highest = faces = 0
    beyond = None
    for rows in read_rows(source, Dialect("#")):
        seen = vertices + np.cumsum(rows.keyed("v"))
        vertices = int(seen[-1])
        for keyword in "fl":
            chosen = rows.keyed(keyword)
            fields, owners = _corner_fields(rows[chosen])
            counts = np.bincount(owners, minlength=chosen.sum())
            least = 3 if keyword == "f" else 2
            rows[chosen].expect(counts >= least, f"{least} or more vertices")
            numbers = _vertex_numbers(rows, fields)
            corners = np.where(numbers < 0, numbers + seen[chosen][owners], numbers - 1)
            if corners.min(initial=0) < 0:
                field = fields[corners.argmin()]
                raise rows.field_error(field, f"there is no vertex {shown(rows.word(field))}")
            if corners.max(initial=-1) >= highest:
                highest = int(corners.max()) + 1
                beyond = rows.field_error(fields[corners.argmax()], f"there is no vertex {highest}")
                if highest > vertices + _AHEAD:
                    raise beyond
            faces += len(counts)
            yield sides(corners, counts, closed=keyword == "f")
    if beyond and highest > vertices:
        raise beyond
    if not faces:
        raise source.error("the mesh has no faces: it is cut short, or is a cloud of points")
    return Summary(IntegerLabels(range(1, vertices + 1)), "OBJ mesh", ["coordinates"])


def _corner_fields(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The fields after each row's keyword and before its comment, and the row of each."""
    fields, owners = rows.spread(1)
    comments = rows.text[rows.starts[fields]] == _HASH
    if comments.any():
        cuts = np.full(len(rows), fields[-1] + 1)
        np.minimum.at(cuts, owners[comments], fields[comments])
        kept = fields < cuts[owners]
        return fields[kept], owners[kept]
    return fields, owners


def _vertex_numbers(rows: Rows, fields: np.ndarray) -> np.ndarray:
    """The v of each `v`, `v/vt`, `v//vn` or `v/vt/vn`."""
    numbers = rows.values[fields]
    if numbers.min(initial=0) != TEXT:
        return numbers
    at, ends = rows.starts[fields], rows.ends[fields]
    negative = rows.text[at] == MINUS
    at += negative
    numbers = np.zeros(len(fields), np.int64)
    for _ in range(11):
        digits = rows.text[at] - np.uint8(ZERO)
        more = digits < 10
        if not more.any():
            break
        numbers = np.where(more, numbers * 10 + digits, numbers)
        at += more
    bad = (at < ends) & (rows.text[at] != SLASH)
    if bad.any():
        field = fields[bad.argmax()]
        raise rows.field_error(field, f"expected a vertex number, found {shown(rows.word(field))}")
    return np.where(negative, -numbers, numbers)


def read_off(source: Source) -> Reading:
    """After `OFF` come the counts, a line for each vertex, and `k v1 ... vk` for each face."""
    declared = None
    promised = seen = 0
    for rows in read_rows(source, Dialect("#")):
        while declared is None and len(rows):
            words = " ".join(rows.words(0)).upper().rpartition("OFF")[2].partition("#")[0].split()
            if words:
                declared = Declared(source, rows.lines[0], words[0], None, base=0)
                promised = size(source, rows.lines[0], "".join(words[1:2]), "faces")
            rows = rows[1:]
        if declared is not None:
            points = max(0, declared.vertices - seen)
            rows[:points].expect(rows.widths[:points] >= 2, "the coordinates of a vertex")
            seen += len(rows)
            yield counted_sides(rows[points:], 0, declared)
    if declared is None:
        raise source.error("the numbers of vertices and faces are missing")
    check_count(source, declared.vertices + promised, seen, "vertices and faces")
    return Summary(declared.labels(), "OFF mesh", ["coordinates"])


def counted_sides(rows: Rows, column: int | np.ndarray, declared: Declared) -> np.ndarray:
    """The sides of faces that are written as `k v1 ... vk` from `column` on."""
    rows.expect(rows.widths > column, "a face")
    counts = rows.integers(rows.first + column)
    rows.expect((counts >= 0) & (counts < rows.widths - column), "a count and so many vertices")
    corners = declared.ids(rows, rows.spread(column + 1, counts)[0])
    declared.found += len(corners)
    return sides(corners, counts)
