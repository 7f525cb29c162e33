import numpy as np
import pytest

from oocfar.pairs.keys import Keys, strip_shift


@pytest.mark.parametrize(
    "n, top",
    [(2, 1), (65_536, 15), (65_536, 16), (65_537, 9), (5_000_000, 4_999_999), (2**28, 900)],
)
def test_keys_sort_pairs_and_give_them_back(n, top):
    rng = np.random.default_rng(n)
    ends = np.vstack([rng.integers(n, size=(500, 2)), [[n - 1, n - 2], [0, n - 1]]])
    triples = np.column_stack([ends, rng.choice([1, top // 2 + 1, top], len(ends))])
    keys, found = Keys(n, top), []
    for band, packed in sorted(keys.pack(triples.astype(np.int32)).items(), reverse=True):
        ends, spans = keys.unpack(band, packed)
        found += np.column_stack([ends, np.repeat(*spans.T)]).tolist()
        assert (packed.astype(np.int64) < keys.limit(band, int(spans[-1, 0]))).all()
        assert (packed.astype(np.int64) >= keys.limit(band, int(spans[0, 0]) + 1)).all()
    expected = [[min(u, v), max(u, v), d] for u, v, d in triples.tolist()]
    assert found == sorted(expected, key=lambda p: (-p[2], p[0] >> strip_shift(n), p[1], p[0]))
