"""What breadth-first searches tell of a small graph: its diameter, and the value of a witness."""

import numpy as np

from oocfar.distances.bfs import UNREACHED, search
from oocfar.engines.direct.room import LOWER, QUEUE, ROW, UPPER
from oocfar.engines.small import (
    Part,
    spread,
)
from oocfar.runtime.jit import hot
from oocfar.runtime.simd import at, put


@hot
def diameter_of(
    indptr: np.ndarray, indices: np.ndarray, room: np.ndarray, found: np.ndarray
) -> int:
    """The largest eccentricity. Also puts four connected vertices in `found`, if it has none.

    A search from c bounds the eccentricity of each v by d(c,v) + ecc(c). Searches alternate between
    the vertex with the highest such bound and a central one, until no bound exceeds what is known.
    """
    row, queue, lower, upper = room[ROW], room[QUEUE], room[LOWER], room[UPPER]
    n, longest = len(indptr) - 1, 0
    for root in range(n):
        source, size, to_centre = (root if at(lower, root) < 0 else -1), n, False
        while source >= 0:
            size = spread(Part(indptr, indices, int(np.int64(0)), size, row, queue), source)
            eccentricity = at(row, at(queue, size - 1))
            longest = max(longest, eccentricity)
            for i in range(4 if size >= 4 and at(found, 0) == at(found, 1) else 0):
                put(found, i, at(queue, i))
            remote, highest, central, lowest = -1, longest, -1, size
            for i in range(size):
                v = at(queue, i)
                d = at(row, v)
                least = max(at(lower, v), max(d, eccentricity - d))
                most = min(size if source == root else at(upper, v), d + eccentricity)
                put(row, v, UNREACHED)
                put(lower, v, least)
                put(upper, v, most)
                if most > highest:
                    remote, highest = v, most
                if least < min(lowest, most):
                    central, lowest = v, least
            source = central if to_centre and remote >= 0 else remote
            to_centre = not to_centre
    return longest


@hot
def plain_value(indptr: np.ndarray, indices: np.ndarray, room: np.ndarray, four: np.ndarray) -> int:
    """f of a, b, c and d by plain BFS and the definition, or -1 if they are not connected."""
    row = room[ROW]
    ab_cd = ac_bd = ad_bc = 0
    for i in range(3):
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
    return most - (ab_cd + ac_bd + ad_bc - most - least)
