"""The rows of the arrays that the kernels share. A few are quicker to make and pass than many."""

ROW, QUEUE, MARK, LOWER, UPPER, MEMBERS, PLACE, STACK = range(8)
"""Of `room`, which starts as UNREACHED. `ROW` is so again after each search."""
ROWS = STACK + 5
"""The depth-first search has five rows."""

GRAPH, UNION, STARTS = range(3)
"""Of `offsets`: the `indptr` of the graph and of the union of its blocks, and where each block
starts. `lists` holds the `indices` of the first two."""
