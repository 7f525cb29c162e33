"""What every store offers: named arrays, and a JSON state that commits together with them."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

SCRATCH = "scratch"
"""Names the group of arrays, and the key of the state, that a run can always compute again."""


def within(path: str, prefix: str) -> bool:
    """Whether `path` is `prefix` or lies in that group."""
    return path == prefix or path.startswith(prefix + "/")


class Receipt(NamedTuple):
    """Proof that rows `start:stop` were written. The checksum is 0 where the store keeps none.

    `head` and `tail` are their first and last bytes, if the writer left those to the store's owner.
    """

    start: int
    stop: int
    checksum: int
    head: bytes = b""
    tail: bytes = b""


class Array(ABC):
    """A C-ordered array of a store. Rows are its slices along the first axis."""

    dtype: np.dtype
    shape: tuple[int, ...]
    row_bytes: int

    def __len__(self) -> int:
        return self.shape[0]

    @property
    @abstractmethod
    def resident(self) -> np.ndarray | None:
        """The whole array if it is held in RAM, else None."""

    @abstractmethod
    def hold(self) -> np.ndarray:
        """Bring the whole array into RAM, keep it there, and return it."""

    @abstractmethod
    def read(self, start: int, stop: int) -> np.ndarray:
        """Rows `start:stop`: a view if resident, else a copy that leaves no page mapped."""

    @abstractmethod
    def mapped(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Rows `start:stop`, mapped if not resident. Pages touched count until `release`.

        Ask again for rows that are confirmed later.
        """

    @abstractmethod
    def release(self) -> None:
        """Take the mapped pages out of the process's resident size. Views stay valid."""

    @abstractmethod
    def descriptor(self) -> tuple[int, int]:
        """The open file and the byte offset of row 0, for an array that is not resident."""

    @abstractmethod
    def write(self, start: int, rows: np.ndarray) -> Receipt:
        """Write rows from `start` on. Any thread or attached process may, and may repeat it.

        Rows that already are that very slice of `resident` are not copied. What an attached
        process writes can be read once it is confirmed, and by workers from the next workload on.
        """

    @abstractmethod
    def confirm(self, receipt: Receipt) -> None:
        """Make written rows part of the next commit. Only the store's owner confirms."""

    @abstractmethod
    def append(self, rows: np.ndarray) -> None:
        """Add rows to a growing array, confirmed at once."""


class Store(ABC):
    """Arrays by path, such as "graph/indptr", and the state of the run that writes them.

    A reopened store shows exactly its last commit: the state, the arrays and their lengths.
    """

    state: dict[str, Any]
    durable: bool
    """Whether commits outlive the process."""

    @abstractmethod
    def create(
        self, path: str, dtype: DTypeLike, shape: tuple[int, ...], *, resident: bool
    ) -> Array:
        """Allocate zeros to `write` into, in place of any other array at `path`.

        After a restart, rows that were not confirmed may hold anything.
        """

    @abstractmethod
    def grow(self, path: str, dtype: DTypeLike, row_shape: tuple[int, ...], *, ram: int) -> Array:
        """Start an empty array to `append` to. It stays resident up to `ram` bytes."""

    @abstractmethod
    def put(self, path: str, values: np.ndarray) -> Array:
        """Keep a whole array, resident and uncopied. The caller leaves it unchanged."""

    @abstractmethod
    def __contains__(self, path: str) -> bool: ...

    @abstractmethod
    def __getitem__(self, path: str) -> Array:
        """The array at `path`. Rows are verified against their checksums when first used."""

    @abstractmethod
    def remove(self, prefix: str) -> None:
        """Drop the array or the group at `prefix`, if any. Committed files go after the commit."""

    @abstractmethod
    def disk_free(self) -> int:
        """The bytes that are free on the disk that takes the arrays that are not resident."""

    @abstractmethod
    def commit(self) -> None:
        """Make the confirmed data durable, then replace the checkpoint atomically."""

    @abstractmethod
    def close(self) -> None:
        """Let go of files and locks, and delete temporary ones. Does not commit."""

    def get(self, path: str) -> np.ndarray:
        """The array at `path`, in RAM."""
        return self[path].hold()
