"""The kernel misses no quadruple above its target, which is more than a right δ shows."""

import dataclasses
import functools

import numpy as np
import pytest

from oocfar.engines.metric import entries, grouping, matrix, passes
from oocfar.engines.metric.bounds import Goal
from oocfar.engines.metric.scan import pair_count
from oocfar.engines.options import Options
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore
from tests.engines.metric.examples import distances, example, imported, quadruples, values

SIZE = 75
all_quadruples = functools.cache(quadruples)


class OnDisk(MemoryStore):
    def create(self, path, dtype, shape, *, resident):
        return super().create(path, dtype, shape, resident=False)


def survivors(metric, data, level, *, bits=16, coarser=1, store=MemoryStore, work=1 << 24):
    """The quadruples that the kernel hands on, if it looks for those with f above `level`."""
    run = Run(store(), threads=1)
    space = imported(run, metric, data).prepared(run, "scratch/points")
    goal = Goal.of(space, distances(metric, data)[0].max(), Options())
    goal = dataclasses.replace(goal, level=level)
    grouped = grouping.group_points(run, "scratch/grouping", space)
    spread = coarser * 2 * (grouped.high - grouped.low)
    scale = matrix.Scale.of(bits, grouped.low, grouped.low + spread, goal)
    built = matrix.Matrix("scratch/matrix", space, grouped, scale)
    assert matrix.build(run, built).reach <= matrix.REACH[bits]
    scanner = passes.Scanner(built, goal, run.store, 0)
    order, found = grouped.order(run.store), set()
    for stretch in passes.divide([(0, 0, pair_count(built.groups))], 7):
        while stretch.start < stretch.stop:
            stretch = scanner.advance(stretch, scale.target(goal, 0.0), work)
            found.update(map(tuple, np.sort(order[scanner.survivors[:, :4]]).tolist()))
    return found


def check(metric, data, count=3000, **options):
    every = all_quadruples(len(data))
    f = values(distances(metric, data), every)
    level = np.partition(f, -count)[-count]
    level -= 1 if level.is_integer() else 0
    found = survivors(metric, data, level, **options)
    assert {tuple(q) for q in every[f > level * (1 + 1e-12)].tolist()} <= found
    assert all(len(set(quadruple)) == 4 for quadruple in found)
    assert len(found) < len(every) // 8


@pytest.mark.parametrize(
    "kind", ["normal", "flat", "clusters", "bits", "cosine", "cosine clusters", "disc", "whole"]
)
def test_no_quadruple_above_the_target_is_missed(kind):
    check(*example(kind, SIZE))


@pytest.mark.parametrize("kind", ["normal", "angular", "manhattan", "noise", "whole"])
def test_rounding_to_a_coarse_scale_loses_nothing(kind):
    check(*example(kind, SIZE, 1), coarser=16)


@pytest.mark.parametrize("bits", [32, 64])
def test_wider_entries(bits):
    check(*example("normal", SIZE), bits=bits)
    check(*example("noise", SIZE), bits=bits)


def test_a_call_that_gives_way_goes_on_where_it_stopped():
    check(*example("flat", SIZE), work=1)


def test_a_small_grid_is_full_of_ties_with_every_test():
    check("manhattan", np.random.default_rng(0).integers(9, size=(SIZE, 2)), 30_000)


def test_groups_of_equal_points_tie_with_every_test(monkeypatch):
    """The corners of a square, a group at each."""
    monkeypatch.setattr(passes, "CALL_SURVIVORS", 1 << 16)
    corners = np.repeat([[0, 0], [0, 2], [2, 0], [2, 2]], [32, 32, 32, 1], axis=0)
    monkeypatch.setattr(grouping, "_order", lambda profiles, step: np.arange(len(profiles)))
    assert len(survivors("manhattan", corners, 3)) == 32**3


@pytest.mark.parametrize("store", [MemoryStore, OnDisk])
def test_every_pair_of_several_panels_is_scanned(store, monkeypatch):
    monkeypatch.setattr(entries, "_LINES", (1024, 1024))
    planted = np.random.default_rng(0).permutation(2200).reshape(-1, 4)
    d = np.full((2200, 2200), 10)
    for x, y, v, w in planted:
        d[np.ix_([x, y, v, w], [x, y, v, w])] = 4
        d[x, y] = d[y, x] = d[v, w] = d[w, v] = 12
    np.fill_diagonal(d, 0)
    found = survivors("precomputed", d, 15, store=store)
    assert found == set(map(tuple, np.sort(planted).tolist()))


def test_stretches_are_divided_without_a_gap():
    for stretches in ([(0, 0, 10**7)], [(5, 3, 6), (70, 9, 90), (1000, 0, 50_000)]):
        parts = passes.divide(stretches, 32)
        assert sum(stop - start for start, _, stop in parts) == sum(b - a for a, _, b in stretches)
        assert {(a, third) for a, third, _ in parts if third} == {s[:2] for s in stretches if s[1]}
        assert all(a.stop <= b.start for a, b in zip(parts, parts[1:], strict=False))
