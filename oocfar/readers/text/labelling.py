"""Numbers the labels that stand in the fields of a file."""

import numpy as np

from oocfar.graph import csr
from oocfar.graph.labels import Labels
from oocfar.readers.request import Request
from oocfar.readers.text.numbering import IntegerTable, TextTable
from oocfar.readers.text.rows import Rows
from oocfar.readers.text.splitter import TEXT


class Names:
    """Treats labels as integers until one is not, and as text from then on."""

    def __init__(self) -> None:
        self.table: IntegerTable | TextTable = IntegerTable()

    def number(self, rows: Rows, fields: np.ndarray) -> np.ndarray:
        if isinstance(self.table, IntegerTable):
            values = rows.values[fields]
            if values.min(initial=0) != TEXT:
                return self.table.number(values)
            self.table = TextTable(self.table.labels())
        return self.table.number(rows.text, rows.starts[fields], rows.ends[fields])

    def labels(self) -> Labels:
        return self.table.labels()


class TwoSides:
    """Keeps the two columns of a bipartite graph apart, as "left:7" and "right:7"."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._sides = Names(), Names()
        self._both = IntegerTable()

    def number(self, rows: Rows, fields: np.ndarray) -> np.ndarray:
        ids = [names.number(rows, fields[:, side]) for side, names in enumerate(self._sides)]
        return self._both.number(np.stack(ids, axis=1) * np.int64(2) + (0, 1))

    def labels(self) -> Labels:
        left, right = self._sides[0].labels(), self._sides[1].labels()
        self._request.require(64 * self._both.count, "the labels of the vertices")
        left_text, left_lengths = _prefixed(b"left:", left)
        right_text, right_lengths = _prefixed(b"right:", right)
        offsets = csr.offsets(np.concatenate([left_lengths, right_lengths]))
        codes = self._both.labels().take(np.arange(self._both.count))
        order = codes // 2 + codes % 2 * len(left)
        table = TextTable()
        table.number(np.concatenate([left_text, right_text]), offsets[order], offsets[order + 1])
        return table.labels()


def _prefixed(prefix: bytes, labels: Labels) -> tuple[np.ndarray, np.ndarray]:
    texts, lengths = [np.zeros(0, np.uint8)], [np.zeros(0, np.int64)]
    for _, (text, offsets) in labels.batches():
        copies = np.tile(np.frombuffer(prefix, np.uint8), len(offsets) - 1)
        texts.append(np.insert(text, np.repeat(offsets[:-1], len(prefix)), copies))
        lengths.append(np.diff(offsets) + len(prefix))
    return np.concatenate(texts), np.concatenate(lengths)
