"""The arithmetic on bit planes that the sweep's tests are made of, for every two numbers."""

import numpy as np
import pytest

from oocfar.distances.sliced import differ_within, farther_by, sum_within
from oocfar.runtime.bits import bits_type, write
from oocfar.runtime.jit import hot
from oocfar.store.arrays import aligned

WIDTH = 256


@hot
def _sum_within(planes, limits, out):
    write(out, 0, sum_within(planes, 0, 1, limits))


@hot
def _farther_by(planes, least, out):
    write(out, 0, farther_by(planes, 0, 1, least))


@hot
def _differ_within(planes, most, out):
    write(out, 0, differ_within(planes, 0, 1, most))


def as_planes(values, count):
    """`values[v, lane]` as `planes[k, v]`."""
    planes = aligned((count, len(values)), bits_type(WIDTH))
    digits = values >> np.arange(count)[:, None, None] & 1
    planes["words"] = np.packbits(digits, axis=2, bitorder="little").view(np.int64)
    return planes


def lanes_of(kernel, *arguments):
    out = aligned(1, bits_type(WIDTH))
    kernel(*arguments, out)
    return np.unpackbits(out["words"].view(np.uint8), bitorder="little").astype(bool)


def every_two(count):
    return np.array(np.divmod(np.arange(WIDTH), 16)) % (1 << count)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_sum_is_compared_with_each_lanes_limit(count):
    values = every_two(count)
    for shift in range(2 << count):
        limits = (np.arange(WIDTH) + shift) % (2 << count)
        planes = as_planes(values, count), as_planes(limits[None], count + 1).ravel()
        assert np.array_equal(lanes_of(_sum_within, *planes), values.sum(axis=0) <= limits)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_difference_is_compared_with_any_number(count):
    values = every_two(count)
    for least in range(-70, 70):
        found = lanes_of(_farther_by, as_planes(values, count), least)
        assert np.array_equal(found, values[0] - values[1] >= least)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_size_of_a_difference_is_compared_with_any_limit(count):
    values = every_two(count)
    for most in range(70):
        found = lanes_of(_differ_within, as_planes(values, count), most)
        assert np.array_equal(found, abs(values[0] - values[1]) <= most)
