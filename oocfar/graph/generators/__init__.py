"""Seeded graphs: simple kinds that stream at any size, and the shapes of the benchmarks."""

from oocfar.graph.generators.shapes import SHAPES, shape
from oocfar.graph.generators.streamed import Generated, cycle, grid, path, preferential, random

__all__ = ["SHAPES", "Generated", "cycle", "grid", "path", "preferential", "random", "shape"]
