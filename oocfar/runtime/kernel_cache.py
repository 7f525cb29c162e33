"""The disk cache of compiled kernels. Only this file leans on numba's private caching classes.

An entry is one file, and there is no index. Its key covers the kernel's fingerprint, the types of
its arguments, the CPU, and the compiler with its settings. The file starts with a digest of the
key and the machine code together. So a damaged file, or that of another kernel, is never run: the
kernel is compiled again.
"""

import contextlib
import hashlib
import inspect
import itertools
import os
import pickle
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import bytecode, config, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

from oocfar.runtime.fingerprint import fingerprint

KEPT_ENTRIES = 48
"""For each kernel, over all versions, argument types and CPUs. The least recently used go."""
KEPT_SECONDS = 90 * 24 * 3600
"""How long an unused entry stays, such as that of a kernel that no longer exists."""
_SUFFIX = ".kernel"
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")

_reduce, _rebuild = CompileResult._reduce, CompileResult._rebuild
for _method in (NullCache.load_overload, NullCache.save_overload):
    if len(inspect.signature(_method).parameters) != 3:
        raise ImportError("numba calls its caches in another way")

# numba names a function's machine code by a count, and a record type by another. Two entries from
# different processes could so get one name, and the one would run in place of the other.
bytecode.FunctionIdentity._unique_ids = itertools.count(int.from_bytes(os.urandom(6)))


def install(kernel: Any) -> None:
    """Give a numba dispatcher this cache. Raises AttributeError if it has no place for one."""
    if not isinstance(kernel._cache, NullCache):
        raise AttributeError("numba keeps a kernel's cache in another way")
    kernel._cache = _KernelCache(kernel)


class _KernelCache(NullCache):
    """Whatever goes wrong here costs a compile, and never the run."""

    def __init__(self, kernel: Any) -> None:
        self._kernel, function = kernel, kernel.py_func
        self._name = f"{function.__module__}.{function.__name__}"
        self._source = Path(function.__code__.co_filename)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load a kernel without importing numba's compiler, which takes over half a second."""
        with contextlib.suppress(Exception):
            arguments = tuple(sigutils.normalize_signature(sig)[0])
            key = self._key(arguments, target_context.codegen())
            for folder in _folders(self._source):
                if content := _read(self._entry(folder, key), key):
                    rtsys.initialize(target_context)
                    compiled = _rebuild(target_context, *pickle.loads(content))
                    return compiled if compiled.signature.args == arguments else None
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with contextlib.suppress(Exception):
            if cres.library.has_dynamic_globals:  # It holds addresses of this process.
                return
            key = self._key(tuple(sigutils.normalize_signature(sig)[0]), cres.codegen)
            *_, folder = _folders(self._source)
            _prune(folder, self._name)
            _write(self._entry(folder, key), key, serialize.dumps(_reduce(cres)))

    def _key(self, arguments: tuple[Any, ...], codegen: Any) -> str:
        compiler = sys.version_info[:3], numba.__version__, llvmlite.__version__, np.__version__
        settings = [repr(getattr(config, name, None)) for name in _SETTINGS]
        types = [_describe_type(argument) for argument in arguments]
        facts = fingerprint(self._kernel), types, codegen.magic_tuple(), compiler, settings
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def _entry(self, folder: Path, key: str) -> Path:
        return folder / f"{self._name}-{key[:20]}{_SUFFIX}"


def _describe_type(kind: Any) -> Any:
    """numba's name for a named tuple leaves out its module and its fields."""
    if hasattr(kind, "types"):
        named = getattr(kind, "instance_class", tuple)
        members = [_describe_type(member) for member in kind.types]
        return named.__module__, named.__qualname__, getattr(kind, "fields", ()), members
    return str(kind)


def _folders(source: Path) -> Iterator[Path]:
    """Where to look for entries. The last folder is the first writable one, if there is any."""
    named = getattr(config, "CACHE_DIR", "")
    chosen = [Path(named, "oocfar")] if named else []
    beside = [source.parent / "__pycache__"] if source.is_file() else []
    for folder in (*chosen, *beside, Path(user_cache_dir("numba", False), "oocfar")):
        yield folder
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK | os.X_OK):
                return


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _read(entry: Path, key: str) -> bytes | None:
    """The content of an entry, if it is whole and was written for this key."""
    try:
        with open(entry, "rb") as file:
            seal, content = file.read(hashlib.sha256().digest_size), file.read()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(entry)
    return content if seal == _seal(key, content) else None


def _write(entry: Path, key: str, content: bytes) -> None:
    aside = entry.with_suffix(f".{os.urandom(4).hex()}{_SUFFIX}")
    try:
        aside.write_bytes(_seal(key, content) + content)
        os.replace(aside, entry)
    finally:
        aside.unlink(missing_ok=True)


def _prune(folder: Path, name: str) -> None:
    """Make room for one more entry of a kernel, and drop all entries that have long been idle."""
    used = {}
    for entry in folder.glob(f"*{_SUFFIX}"):
        with contextlib.suppress(OSError):
            used[entry] = entry.stat().st_mtime
    own = [entry for entry in used if entry.name.startswith(f"{name}-")]
    surplus = sorted(own, key=used.__getitem__, reverse=True)[KEPT_ENTRIES - 1 :]
    idle = [entry for entry in used if time.time() - used[entry] > KEPT_SECONDS]
    for entry in surplus + idle:
        with contextlib.suppress(OSError):
            entry.unlink()
