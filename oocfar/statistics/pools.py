"""The components that hold quadruples, and the pools of vertices that are drawn from them."""

from dataclasses import dataclass
from math import comb

import numpy as np

from oocfar.graph.blocks import components
from oocfar.graph.csr import Graph, offsets
from oocfar.runtime.run import Run

POOL = 64
"""The most vertices in a pool."""


def pool_size(size: int) -> int:
    """Small components get small pools, so that a round's cost is linear in the graph's size."""
    return min(size, POOL, max(8, size // 16))


@dataclass(frozen=True)
class Components:
    """Component i is `members[starts[i]:starts[i + 1]]`. Their sizes rise."""

    members: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, run: Run, graph: Graph) -> "Components":
        """Those with four vertices or more."""
        component = components(run, graph)
        run.budget.require(40 * graph.n, "the components")
        sizes = np.bincount(component)
        members = np.lexsort((component, sizes[component])).astype(np.int32)
        sizes.sort()
        return cls(members, offsets(sizes)[np.searchsorted(sizes, 4) :])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def between(self, start: int, stop: int) -> "Components":
        return Components(self.members, self.starts[start : stop + 1])

    @property
    def sizes(self) -> list[int]:
        return np.diff(self.starts).tolist()

    @property
    def quadruples(self) -> int:
        return sum(comb(size, 4) for size in self.sizes)

    def pool_sizes(self) -> np.ndarray:
        return np.array([pool_size(size) for size in self.sizes])

    def pool_weights(self) -> np.ndarray:
        """For each component, how many of its quadruples one quadruple of its pool stands for."""
        return np.array([comb(size, 4) / comb(pool_size(size), 4) for size in self.sizes])

    def draw_pools(self, seed: int, round_number: int) -> np.ndarray:
        """The vertices of one round's pools, end to end."""
        rng = np.random.default_rng([seed, round_number])
        drawn = [
            start + rng.choice(size, pool_size(size), replace=False)
            for start, size in zip(self.starts[:-1], self.sizes, strict=True)
        ]
        return self.members[np.concatenate(drawn)]
