import pytest

from tools.benchmarks import vectors


@pytest.mark.parametrize("name", vectors.KERNELS)
def test_the_kernels_whose_machine_code_is_inspected_exist(name):
    assert vectors.kernel_named(name).targetoptions["nogil"]
