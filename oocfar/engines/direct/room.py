"""The arrays in which a small graph is solved.

A whole call takes microseconds, so the time to make an array and to pass it to a kernel counts.
The many arrays that the kernels need are therefore the rows of just three. This file names them.
"""

from typing import NamedTuple

import numpy as np

from oocfar.distances.bfs import UNREACHED

ROW, QUEUE = 0, 1
"""In `room`: the distances and the queue of a search. `ROW` is all UNREACHED between searches."""
LAST_LIST = 2
"""In `room`: the last list of neighbours in which each vertex was seen."""
LOWER, UPPER = 3, 4
"""In `room`: the bounds on each eccentricity."""
MEMBERS, PLACE = 5, 6
"""In `room`: from a vertex of the union to its number in the graph, and back."""
STACK, NUMBER, LOW, PARENT, CURSOR = range(7, 12)
"""In `room`: the state of the depth-first search for blocks."""

GRAPH, UNION = 0, 1
"""In `offsets` and `lists`: the graph, and the *union*, which holds a copy of each block."""
STARTS = 2
"""In `offsets`: the vertex of the union at which each block starts."""


class Arrays(NamedTuple):
    indptr: np.ndarray
    """The graph's row of `offsets`, cut to its length."""
    indices: np.ndarray
    """The graph's row of `lists`."""
    offsets: np.ndarray
    """The `indptr` of the graph and of the union, and `STARTS`. It starts as zeros."""
    lists: np.ndarray
    """The `indices` of the graph and of the union."""
    room: np.ndarray
    """Rows with a number for each vertex. It starts as UNREACHED."""


def arrays_for(n: int, edges: np.ndarray) -> Arrays:
    width = n + n // 3 + 2  # Each block of the union adds a cut vertex to three others or more.
    offsets = np.zeros((STARTS + 1, width), np.int64)
    lists = np.empty((UNION + 1, edges.size + 1), np.int32)
    room = np.empty((CURSOR + 1, width), np.int32)
    room.fill(UNREACHED)
    return Arrays(offsets[GRAPH, : n + 1], lists[GRAPH], offsets, lists, room)
