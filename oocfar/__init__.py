"""Far-apart pairs and exact Gromov hyperbolicity of large graphs, in bounded memory.

The names in `__all__` are the whole public interface. Each is imported on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from oocfar.errors import BudgetError, InputError, OocfarError, StoreError

if TYPE_CHECKING:
    from oocfar.api.hyperbolicity import hyperbolicity
    from oocfar.api.pairs import eccentricities, far_apart_batches, far_apart_pairs
    from oocfar.api.result import Hyperbolicity
    from oocfar.api.resume import resume
    from oocfar.api.stored import open_store
    from oocfar.runtime.run import Progress

__version__ = "0.1.0"

__all__ = [
    "BudgetError",
    "Hyperbolicity",
    "InputError",
    "OocfarError",
    "Progress",
    "StoreError",
    "eccentricities",
    "far_apart_batches",
    "far_apart_pairs",
    "hyperbolicity",
    "open_store",
    "resume",
]

_HOMES = {
    "Hyperbolicity": "api.result",
    "Progress": "runtime.run",
    "eccentricities": "api.pairs",
    "far_apart_batches": "api.pairs",
    "far_apart_pairs": "api.pairs",
    "hyperbolicity": "api.hyperbolicity",
    "open_store": "api.stored",
    "resume": "api.resume",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'oocfar' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"oocfar.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
