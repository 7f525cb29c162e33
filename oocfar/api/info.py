"""The basic figures of a graph."""

from typing import Any

from oocfar.api.session import Session
from oocfar.distances.eccentricities import eccentricities
from oocfar.graph.blocks import blocks, components
from oocfar.store.base import SCRATCH

FIGURES = (
    "vertices", "edges", "components", "blocks", "block_vertices", "block_edges", "radius",
    "diameter", "mean_eccentricity",
)  # fmt: skip
"""The last three are those of the largest biconnected block, as in the paper's first table."""


def measure(current: Session, figures: dict[str, Any]) -> None:
    """Fill in `FIGURES`, cheapest first, so that a stopped run keeps what it has."""
    run = current.run
    figures.update(vertices=current.facts["vertices"], edges=current.facts["edges"])
    figures["components"] = int(components(run, current.graph).max(initial=-1)) + 1
    found = blocks(run, current.graph)
    figures.update(
        blocks=len(found),
        block_vertices=int(found.sizes[:1].sum()),
        block_edges=int(found.edges[:1].sum()),
    )
    if len(found):
        values = eccentricities(run, f"{SCRATCH}/info", found.subgraph(0)[0])
        figures.update(
            radius=int(values.min()),
            diameter=int(values.max()),
            mean_eccentricity=float(values.mean()),
        )
