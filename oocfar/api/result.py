"""What a hyperbolicity run returns."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Hyperbolicity:
    """Proven bounds on δ, which meet unless a limit, a gap or a factor ended the run early.

    `upper`, `vertices` and `edges` are None only if the run stopped before it had the graph.
    """

    delta: float | None = None
    """δ, if it is exact."""
    lower: float = 0.0
    upper: float | None = None
    exact: bool = False
    witness: tuple[Any, Any, Any, Any] | None = None
    """The labels of four vertices whose value is `lower`. None if no four are connected."""
    vertices: int | None = None
    edges: int | None = None
    """Of the whole simple graph, like `vertices`."""
    diameter: int | None = None
    """If known: the largest distance in any component, or in the largest block if only that was
    searched."""
    relative_delta: float | None = None
    """2δ / diameter, if both are known."""
    engine: str
    seconds: float
    """The time of this call, reading included."""
