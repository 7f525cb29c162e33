"""Every kind of labels gives the caller's own back, and survives a store as text."""

import numpy as np
import pytest

from oocfar.errors import InputError
from oocfar.graph import labels as module
from oocfar.graph.labels import IntegerLabels, Labels, labels_of, labels_of_text
from oocfar.store.memory import MemoryStore

CASES = [
    [],
    [0, -1, 9, 10, -10, 2**63 - 1, -(2**63), *range(100, 200)],
    [1, 2**64],
    ["7", "007", "Zoë", "a b", *(f"v{i}" for i in range(100))],
    [(0, 1), "x", 2.5],
]


@pytest.mark.parametrize("objects", CASES)
def test_round_trip_through_a_store(monkeypatch, objects):
    monkeypatch.setattr(module, "_BATCH", 7)
    labels, store = labels_of(objects), MemoryStore()
    labels.save(store)
    loaded, texts = Labels.load(store), [str(label) for label in objects]
    kept = objects if labels.integers else texts
    assert [loaded[v] for v in range(len(loaded))] == kept
    for each, expected in (labels, objects), (loaded, kept):
        assert each.take(np.arange(len(objects))).tolist() == expected
        assert list(each.texts()) == texts
        assert [each.find(text) for text in texts] == list(range(len(objects)))
        with pytest.raises(InputError, match="no vertex labelled '07'"):
            each.find("07")
    store.close()


def test_a_range_keeps_the_shape_of_the_ids():
    assert IntegerLabels(range(1, 9)).take([[0, 7]]).tolist() == [[1, 8]]


def test_only_plain_integers_become_ints():
    assert labels_of_text(["7", "-1"])[0] == 7
    assert labels_of_text(["7", "07"])[0] == "7"


def test_an_object_is_found_before_a_text_like_it():
    assert labels_of([7, "7"]).find("7") == 1
