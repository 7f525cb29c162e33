"""What breadth-first searches tell of a small graph: its diameter, and the value of a witness."""

import numpy as np

from oocfar.distances.bfs import UNREACHED, search
from oocfar.engines.direct.room import LOWER, QUEUE, ROW, UPPER
from oocfar.engines.small import Subgraph, search_within
from oocfar.runtime.jit import hot, inline
from oocfar.runtime.simd import at, put


@inline
def _tighten_bounds(
    room: np.ndarray, size: int, eccentricity: int, longest: int
) -> tuple[int, int]:
    """Bound the eccentricities of the `size` vertices that a search has reached, and clear its row.

    Returns two vertices to search from, or -1 where there is none. The *remote* one has the highest
    upper bound above `longest`. The *central* one has the lowest lower bound that is not yet exact.
    """
    row, queue, lower, upper = room[ROW], room[QUEUE], room[LOWER], room[UPPER]
    remote, highest, central, lowest = -1, longest, -1, size
    for i in range(size):
        v = at(queue, i)
        d = at(row, v)
        least = max(at(lower, v), max(d, eccentricity - d))
        most = min(size if at(upper, v) == UNREACHED else at(upper, v), d + eccentricity)
        put(row, v, UNREACHED)
        put(lower, v, least)
        put(upper, v, most)
        if most > highest:
            remote, highest = v, most
        if least < min(lowest, most):
            central, lowest = v, least
    return remote, central


@hot
def diameter_of(
    indptr: np.ndarray, indices: np.ndarray, room: np.ndarray, witness: np.ndarray
) -> int:
    """The largest eccentricity. A `witness` that is still blank gets any four connected vertices.

    A search from c bounds the eccentricity of each v by d(c,v) + ecc(c). In each component,
    searches alternate between a remote and a central vertex, until no bound exceeds what is known.
    """
    row, queue, n, longest = room[ROW], room[QUEUE], len(indptr) - 1, 0
    zero = int(np.int64(0))  # A literal would compile a second copy of the search.
    for root in range(n):
        is_new_component = at(room[LOWER], root) == UNREACHED
        source, size, to_centre = (root if is_new_component else -1), n, False
        while source >= 0:
            size = search_within(Subgraph(indptr, indices, zero, size, row, queue), source)
            eccentricity = at(row, at(queue, size - 1))
            longest = max(longest, eccentricity)
            if size >= 4 and at(witness, 0) == at(witness, 1):
                for i in range(4):
                    put(witness, i, at(queue, i))
            remote, central = _tighten_bounds(room, size, eccentricity, longest)
            source = central if to_centre and remote >= 0 else remote
            to_centre = not to_centre
    return longest


@hot
def plain_value(indptr: np.ndarray, indices: np.ndarray, room: np.ndarray, four: np.ndarray) -> int:
    """f of a, b, c and d by plain BFS and the definition, or -1 if they are not connected."""
    row = room[ROW]
    ab_cd = ac_bd = ad_bc = 0
    for i in range(3):  # From a, from b and from c.
        search(indptr, indices, at(four, i), row, room[QUEUE])
        to_b, to_c, to_d = at(row, at(four, 1)), at(row, at(four, 2)), at(row, at(four, 3))
        if min(to_b, min(to_c, to_d)) < 0:
            return -1
        if i == 0:
            ab_cd, ac_bd, ad_bc = to_b, to_c, to_d
        elif i == 1:
            ac_bd, ad_bc = ac_bd + to_d, ad_bc + to_c
        else:
            ab_cd += to_d
        for v in range(len(indptr) - 1):
            put(row, v, UNREACHED)
    most, least = max(ab_cd, max(ac_bd, ad_bc)), min(ab_cd, min(ac_bd, ad_bc))
    middle = ab_cd + ac_bd + ad_bc - most - least
    return most - middle
