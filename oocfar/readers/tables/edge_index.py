"""An edge index saved as text: a row of all first ends, and under it a row of all second ends."""

import numpy as np

from oocfar.graph.stream import Reading, Summary
from oocfar.readers.tables.dialects import sniff
from oocfar.readers.tables.head import AS_IT_STANDS, AS_POINTS, is_fraction, is_number
from oocfar.readers.text.labelling import Names
from oocfar.readers.text.numbering import IntegerTable
from oocfar.readers.text.rows import Rows, read_rows
from oocfar.readers.text.source import SourceFile

_PLAINLY_LONG = 8
_BATCH = 1 << 16


def is_edge_index(batches: list[Rows]) -> bool:
    """Whether these first rows plainly are a whole edge index. Refuses them if in doubt."""
    widths = [width for rows in batches for width in rows.widths[:3].tolist()]
    if len(widths) != 2 or widths[0] != widths[1] or widths[0] < 4:
        return False
    top, bottom = batches[0].words(0), batches[-1].words(len(batches[-1]) - 1)
    if any(map(is_fraction, top + bottom)) or is_number(top[0]) != is_number(bottom[-1]):
        return False
    if widths[0] >= _PLAINLY_LONG and all(map(is_number, top + bottom)):
        return True
    if len({*top} & {*bottom}) < 3:
        return False
    raise batches[0].source.error(
        "two long rows may hold an edge in each column: --format edge_index reads them so, "
        f"{AS_POINTS}, and {AS_IT_STANDS}"
    )


def read_edge_index(source: SourceFile) -> Reading:
    batches: list[Rows] = []
    for rows in read_rows(source, sniff(source)):
        batches.append(rows)
        if sum(map(len, batches)) > 2:
            break
    return (yield from read_two_rows(source, batches))


def read_two_rows(source: SourceFile, batches: list[Rows]) -> Reading:
    lines = [rows[at : at + 1] for rows in batches for at in range(min(len(rows), 3))]
    if len(lines) != 2 or lines[0].widths[0] != lines[1].widths[0]:
        raise source.error("an edge index has two rows of the same length")
    m = int(lines[0].widths[0])
    are_numbers = all(is_number(word) for line in lines for word in line.words(0))
    integers, names = IntegerTable(), Names()
    for start in range(0, m, _BATCH):
        places = np.arange(start, min(start + _BATCH, m))
        if are_numbers:  # `numpy.savetxt` writes 7 as 7.000000000000000000e+00.
            ends = [line.integers(line.first[0] + places) for line in lines]
            yield integers.number(np.stack(ends, axis=1))
        else:
            yield np.stack([names.number(line, line.first[0] + places) for line in lines], axis=1)
    labels = integers.labels() if are_numbers else names.labels()
    return Summary(labels, "edge index of two rows, one edge a column")
