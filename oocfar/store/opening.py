"""From the path that a user gives to a store.

A run is always written to a Zarr folder. For `run.h5` that is `run.h5.zarr`, which exists only
while the run is unfinished, and which stands for the file meanwhile.
"""

import contextlib
import os
from pathlib import Path
from typing import Any

from oocfar.errors import InputError, StoreError
from oocfar.store import files, sealed
from oocfar.store.checked import Watcher, unwatched
from oocfar.store.checkpoint import new_id, not_a_store
from oocfar.store.durable import DurableStore
from oocfar.store.folder import Folder
from oocfar.store.snapshot import Snapshot, read_folder


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or os.fspath(path) in ("", "-"):
        raise InputError(f"a store is given by its path, such as run.zarr, not by {path!r}")
    return Path(path).expanduser()


def is_sealed(path: Path) -> bool:
    """Whether the store is one HDF5 file, or is to become one."""
    named = path.suffix.lower() in (".h5", ".hdf5", ".hdf", ".he5") and not os.path.isdir(path)
    return named or sealed.is_hdf5(path)


def folder_of(path: Path) -> Path:
    return path.with_name(path.name + ".zarr") if is_sealed(path) else path


def is_same(first: Path, second: Path) -> bool:
    return os.path.realpath(folder_of(first)) == os.path.realpath(folder_of(second))


def is_store(source: Any) -> bool:
    """Whether a graph is given as a store. No other input is a folder or an HDF5 file."""
    if not isinstance(source, str | os.PathLike) or os.fspath(source) in ("", "-"):
        return False
    path = as_path(source)
    return os.path.isdir(folder_of(path)) or (is_sealed(path) and os.path.isfile(path))


def find(path: Path, *, scratch: bool = False) -> Snapshot | None:
    """The newest checkpoint at `path`, or None if a new store may start there."""
    folder = folder_of(path)
    working = None if Folder(folder).is_blank() else read_folder(folder, scratch=scratch)
    if folder == path or _is_vacant(path):
        return working
    if not sealed.is_hdf5(path):
        raise not_a_store(path)
    file = sealed.read_file(path)
    if working is None or not working.checkpoint.commits:
        return file
    if working.checkpoint.id != file.checkpoint.id:
        raise StoreError(f"{path} and {folder} hold different runs: move one of them away")
    return working if working.checkpoint.commits >= file.checkpoint.commits else file


def open_readonly(path: Any, *, scratch: bool = False) -> Snapshot:
    """A store's last checkpoint. Works on a read-only disk, and while a run is writing."""
    path = as_path(path)
    found = find(path, scratch=scratch)
    if found is None:
        raise not_a_store(path) if path.exists() else StoreError(f"there is no store at {path}")
    return found


def open_writable(path: Path, step: Watcher = unwatched) -> DurableStore:
    """Lock the store at `path`, or start one. A sealed store is unpacked into its folder."""
    with contextlib.ExitStack() as stack:
        if is_sealed(path):
            find(path)
        store = stack.enter_context(contextlib.closing(DurableStore(folder_of(path))))
        newest = find(path) if is_sealed(path) else None
        if newest is not None and newest.folder is None:
            store.unpack(newest.checkpoint, newest.committed, step)
        stack.pop_all()
    return store


def seal(store: DurableStore, path: Path, step: Watcher = unwatched) -> None:
    """Turn the folder of a finished `run.h5` into that file."""
    with contextlib.closing(read_folder(store.path, scratch=True)) as source:
        sealed.seal(source, path, Folder(store.path).work / new_id(), step)
    store.destroy()


def export(source: Snapshot, target: Path, step: Watcher = unwatched) -> None:
    """Seal a copy of a store. It replaces nothing but an earlier export of the same store."""
    if os.path.isdir(target) or target.suffix.lower() == ".zarr":
        raise InputError(f"an export is one HDF5 file: name it like out.h5, not {target}")
    if not _is_vacant(target) and not _is_export_of(source, target):
        raise StoreError(f"{target} exists, and is no earlier export of this store")
    aside = partial_export(source, target)
    files.delete(aside)
    sealed.seal(source, target, aside, step)


def partial_export(source: Snapshot, target: Path) -> Path:
    """Where `export` writes until the file is whole."""
    return target.with_name(f".{target.name}.{source.checkpoint.id}.part")


def _is_export_of(source: Snapshot, path: Path) -> bool:
    if sealed.is_hdf5(path):
        with contextlib.suppress(StoreError):
            old, new = sealed.read_file(path).checkpoint, source.checkpoint
            return old.id == new.id and old.commits <= new.commits
    return False


def _is_vacant(path: Path) -> bool:
    return not os.path.lexists(path) or (os.path.isfile(path) and not os.path.getsize(path))
