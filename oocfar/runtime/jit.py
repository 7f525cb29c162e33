"""The decorators behind every compiled function.

Kernels release the GIL, so that a plain thread pool runs them, and compile on first call.
"""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


@functools.cache
def _source_digest(module_name: str) -> str:
    """Hash a module's source with that of every module whose compiled code it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    callees = {
        value.__module__
        for value in vars(module).values()
        if type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__")
    }
    for name in sorted(callees - {module_name}):
        if name.startswith("oocfar."):
            digest.update(_source_digest(name).encode())
    return digest.hexdigest()


class _Cache(FunctionCache):
    """numba's disk cache, which by itself misses an edit to a callee in another file."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _source_digest(self._py_func.__module__))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load a kernel without importing numba's compiler, which takes over half a second."""
        rtsys.initialize(target_context)
        with contextlib.suppress(OSError):
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # A full disk costs the next start, not this run.
            super().save_overload(sig, data)


def _njit(function: Callable[..., Any], **options: Any) -> Any:
    options.update(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
    return numba.njit(**options)(function)


def hot(function: Callable[..., Any]) -> Any:
    """Compile a kernel. It may not allocate, and so keeps no reference counts on its arrays.

    The counts are atomic, so threads that share an array would otherwise fight over them.
    """
    dispatcher = _njit(function, nogil=True)
    with contextlib.suppress(RuntimeError):  # No cache folder is writable.
        dispatcher._cache = _Cache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small helper of `hot` functions into its callers. Python cannot call it."""
    return _njit(function, forceinline=True, no_cpython_wrapper=True)
