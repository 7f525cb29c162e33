"""DIMACS, PACE and SteinLib: a line gives the sizes, and each further line an edge."""

from oocfar.graph.stream import Reading, Summary
from oocfar.readers.text.declared import Declared, check_count, size
from oocfar.readers.text.rows import Dialect, read_rows
from oocfar.readers.text.source import Source
from oocfar.readers.text.splitter import TEXT

_PROBLEM = "the problem line 'p KIND VERTICES EDGES'"


def read_dimacs(source: Source) -> Reading:
    """Edges are `a u v w` or `e u v` in DIMACS, and a bare `u v` in PACE."""
    declared, kind = None, ""
    arcs = weights = keyed = False
    for rows in read_rows(source, Dialect("cC#%")):
        if declared is None:
            rows[:1].expect(rows[:1].keyed("p") & (rows.widths[0] >= 4), _PROBLEM)
            _, kind, *sizes = rows.words(0)
            if kind.lower() in ("cnf", "wcnf", "sat", "htd", "hs"):
                raise rows.error(0, f"'p {kind}' is a formula or a hypergraph, not a graph")
            if kind.lower() == "ocr" and len(sizes) > 2:  # Two sides, numbered in one run.
                sides = [size(source, rows.lines[0], word, "vertices") for word in sizes[:2]]
                sizes = [str(sum(sides)), sizes[2]]
            declared, rows = Declared(source, rows.lines[0], sizes[0], sizes[1]), rows[1:]
        column = 0
        if (rows.values[rows.first] == TEXT).any() or keyed:
            is_edge = rows.keyed("a", "e")
            keyed = keyed or bool(is_edge.any()) or not declared.found
            if keyed and not is_edge.all():
                rows.expect(is_edge | rows.keyed("n", "v", "d", "x"), "an 'a' or an 'e' line")
                rows = rows[is_edge]
            column, arcs = int(keyed), arcs or bool(rows.keyed("a").any())
        weights = weights or bool((rows.widths > column + 2).any())
        yield declared.pairs(rows, column)
    if declared is None:
        raise source.error(f"{_PROBLEM} is missing")
    if keyed and declared.found == 2 * (declared.edges or 0):
        declared.edges = declared.found  # Some files list each edge both ways, and count it once.
    description = f"{'DIMACS' if keyed else 'PACE'} 'p {kind}'"
    return Summary(declared.labels(), description, ["direction"] * arcs + ["weights"] * weights)


def read_steinlib(source: Source) -> Reading:
    """Only `SECTION Graph` matters: `Nodes n`, `Edges m` or `Arcs m`, then `E u v w` lines."""
    declared = None
    section, promised, closed, arcs = "", 0, False, False
    for rows in read_rows(source, Dialect("#")):
        marks = rows.keyed("section", "end", "nodes", "edges", "arcs")
        for mark, body in rows.sections(marks):
            key, value = [*(w.lower() for w in mark.words(0)), ""][:2] if len(mark) else ("", "")
            if key == "section":
                section = value
            elif section == "graph" and key == "end":
                section, closed = "", True
            elif section == "graph" and key == "nodes" and declared is None:
                declared = Declared(source, mark.lines[0], value, None)
            elif section == "graph" and key:
                mark.expect(mark.keyed("edges", "arcs"), "one 'Nodes' line only")
                promised += size(source, mark.lines[0], value, key)
            if section == "graph" and len(body):
                if declared is None:
                    raise body.error(0, "expected 'Nodes' and their number first")
                body.expect(body.keyed("e", "a"), "an 'E' or an 'A' line")
                arcs = arcs or bool(body.keyed("a").any())
                yield declared.pairs(body, 1)
    if declared is None:
        raise source.error("there is no 'SECTION Graph' with a 'Nodes' line")
    check_count(source, promised, declared.found, "edges")
    if not closed:
        raise source.error("the file is cut short: its 'SECTION Graph' has no 'END'")
    return Summary(declared.labels(), "SteinLib", ["direction"] * arcs + ["weights"])
