import numpy as np

from oocfar.engines.reductions.profiles import classes, distinct, stand_ins
from tests.graphs import distance_matrix, random_graphs


def test_columns_share_a_class_exactly_if_they_differ_by_a_constant():
    rng = np.random.default_rng(1)
    for count in (1, 2, 3, 5):
        rows = (rng.integers(3, size=(count, 60)) + rng.integers(9, size=60)).astype(np.int8)
        profiles, (numbers, firsts) = (rows - rows[0]).T, classes(rows)
        same = (profiles[:, None] == profiles).all(axis=2)
        assert np.array_equal(numbers[:, None] == numbers, same)
        assert np.array_equal(numbers[firsts], np.arange(numbers.max() + 1))
        assert sorted(numbers[distinct(rows)]) == list(range(numbers.max() + 1))


def best_with(d, inside, outside):
    """For each two vertices outside, the best f with two inside. Then one inside with three."""
    u, v, s, t = np.ix_(inside, inside, outside, outside)
    sums = np.sort(np.broadcast_arrays(d[u, v] + d[s, t], d[u, s] + d[v, t], d[u, t] + d[v, s]), 0)
    u, v, s, t = np.ix_(inside, outside, outside, outside)
    alone = d[u, v] + d[s, t] - np.maximum(d[u, s] + d[v, t], d[u, t] + d[v, s])
    return np.append((sums[2] - sums[1]).max(axis=(0, 1)), alone.max(axis=0))


def test_the_stand_ins_do_as_well_as_any_one_or_two_points_of_their_region():
    rng, dropped = np.random.default_rng(2), 0
    for graph in random_graphs(2, 240, 15, 40, connected=True):
        d = distance_matrix(graph)
        near = np.argsort(d[rng.integers(graph.n)] + rng.random(graph.n))
        region, others = np.split(near, [graph.n - rng.integers(2, 4 + graph.n // 4)])
        boundary = others[d[np.ix_(others, region)].min(axis=1) == 1]
        region = rng.permutation(region)
        wanted = best_with(d, region, others)
        for h in set(wanted[wanted > 0].tolist()):
            kept = stand_ins(d[np.ix_(region, region)], d[np.ix_(boundary, region)], h)
            assert np.array_equal(
                best_with(d, region[kept], others)[wanted >= h], wanted[wanted >= h]
            )
            dropped += np.count_nonzero(~kept)
    assert dropped > 1000
