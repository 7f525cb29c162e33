"""Runs whose buffers are so small that tiny graphs take the ways of huge ones."""

import pytest

from oocfar.graph import blocks, build, csr, merge, needs
from oocfar.runtime.run import Run
from oocfar.store.memory import MemoryStore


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
    """Every graph is sorted in many runs, stays spilled, and is scanned in many windows."""
    monkeypatch.setattr(build, "DIRECT_EDGES", -1)
    monkeypatch.setattr(merge, "LEAST_KEYS", 64)
    monkeypatch.setattr(merge, "MOST_KEYS", 64)
    monkeypatch.setattr(needs, "fits", lambda *_: False)
    for module in (csr, blocks, build):
        monkeypatch.setattr(module, "WINDOW_ENTRIES", 32)


@pytest.fixture(params=["in RAM", "spilled"])
def spilled(request):
    """Runs a test both ways."""
    if request.param == "spilled":
        request.getfixturevalue("spilling")
    return request.param == "spilled"
