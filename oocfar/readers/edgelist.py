"""Edge lists."""

from oocfar.graph.stream import Reading, Summary
from oocfar.readers.naming import Names
from oocfar.readers.rows import Dialect, read_rows
from oocfar.readers.source import Source


def read_edge_list(source: Source) -> Reading:
    names = Names(source.request)
    for rows in read_rows(source, Dialect()):
        yield names.number(rows, rows.pairs(0, 1))
    return Summary(names.labels(), "edge list")
