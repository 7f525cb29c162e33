"""Runs whose buffers are so small that tiny graphs take the ways of huge ones."""

import pytest

from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore
from tests.spilling import spill


@pytest.fixture
def new_run():
    """Makes runs, each on a store of its own."""
    stores = []

    def make(*arguments, **options):
        stores.append(MemoryStore())
        return Run(stores[-1], *arguments, **options)

    yield make
    for store in stores:
        store.close()


@pytest.fixture
def spilling(monkeypatch):
    spill(monkeypatch)


@pytest.fixture(params=["in RAM", "spilled"])
def spilled(request):
    """Runs a test both ways."""
    if request.param == "spilled":
        request.getfixturevalue("spilling")
    return request.param == "spilled"
