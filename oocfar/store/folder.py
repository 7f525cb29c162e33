"""Where a Zarr store keeps what, and how a raw file becomes a Zarr array.

A file is written as `_work/<id>`, so that it never disturbs the committed array that it replaces.
Publishing pads it, adds a shard index and moves it to `<path>/c/0`, with no row copied.
"""

import contextlib
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from oocfar.store import files
from oocfar.store.checkpoint import Checkpoint, Record, damaged, not_a_store

METADATA, WORK, LOCK = "zarr.json", "_work", "lock"
_ASIDE = "new"
_CHUNK_BYTES = 4 << 20
_GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}
_DIMENSIONS = {
    "graph/indptr": ["boundary"],
    "graph/points": ["point", "coordinate"],
    "graph/distances": ["point", "other"],
    "graph/lengths": ["arc"],
    "graph/indices": ["arc"],
    "graph/labels/offsets": ["boundary"],
    "graph/labels/text": ["byte"],
    "eccentricities": ["vertex"],
    "pairs/ends": ["pair", "end"],
    "pairs/spans": ["span", "field"],
}


def _dimension_names(path: str, count: int) -> list[str]:
    """xarray opens only arrays whose axes have names. Axes of one name must have one length."""
    return _DIMENSIONS.get(path) or [f"{path.replace('/', '_')}_{axis}" for axis in range(count)]


class Shard:
    """A file of one array as Zarr sees it: equal inner chunks end to end, then their index."""

    def __init__(self, record: Record) -> None:
        self._dtype, (rows, *self._row) = np.dtype(record["dtype"]), record["shape"]
        row_bytes = math.prod(self._row) * self._dtype.itemsize
        self._rows, self.nbytes = rows, rows * row_bytes
        self._chunks = min(rows, -(-self.nbytes // _CHUNK_BYTES))
        self._chunk_rows = -(-rows // self._chunks) if self._chunks else 1
        self._chunk_bytes = self._chunk_rows * row_bytes

    def tail(self) -> np.ndarray:
        """The bytes that follow the rows."""
        index = np.full((self._chunks, 2), self._chunk_bytes, "<u8")
        index[:, 0] *= np.arange(self._chunks, dtype=np.uint64)
        padding = np.zeros(self._chunks * self._chunk_bytes - self.nbytes, np.uint8)
        return np.concatenate([padding, files.raw(index)])

    def metadata(self, path: str) -> dict[str, Any]:
        def plain(endian: str) -> list[dict[str, Any]]:
            return [{"name": "bytes", "configuration": {"endian": endian}}]

        row = [max(1, length) for length in self._row]
        shard = [max(1, self._chunks) * self._chunk_rows, *row]
        sharding = {
            "chunk_shape": [self._chunk_rows, *row],
            "codecs": plain("big" if self._dtype.str[0] == ">" else "little"),
            "index_codecs": plain("little"),
            "index_location": "end",
        }
        return _GROUP | {
            "node_type": "array",
            "shape": [self._rows, *self._row],
            "dimension_names": _dimension_names(path, 1 + len(row)),
            "data_type": self._dtype.name,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": shard}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
            "fill_value": self._dtype.type(0).item(),
            "codecs": [{"name": "sharding_indexed", "configuration": sharding}],
        }


class Folder:
    """The files of the store in `root`. Only the holder of the lock changes them."""

    def __init__(self, root: Path) -> None:
        self.root, self.work = root, root / WORK

    def is_blank(self) -> bool:
        """Whether a store may start here: nothing is there but what a killed start has left."""
        if not os.path.lexists(self.root):
            return True
        with files.explained("read", self.root):
            if not self.root.is_dir() or files.names_in(self.root) - {WORK}:
                return False
            return not self.work.exists() or (self.work.is_dir() and not self.working_ids())

    def is_tidy(self, checkpoint: Checkpoint) -> bool:
        """Whether everything is published, and no killed run has left files behind."""
        nodes = [self.root / path / METADATA for path in checkpoint.arrays]
        return all(map(os.path.exists, nodes)) and not (self.work.is_dir() and self.working_ids())

    def working_ids(self) -> set[str]:
        return files.names_in(self.work) - {LOCK, METADATA, _ASIDE}

    def published(self, path: str, record: Record) -> Path:
        return self.root.joinpath(path, "c", *"0" * len(record["shape"]))

    def read(self) -> Checkpoint:
        if not (self.root / METADATA).is_file():
            raise not_a_store(self.root)
        try:
            with files.explained("read", self.root):
                attributes = json.loads((self.root / METADATA).read_bytes())["attributes"]
        except (ValueError, KeyError, TypeError, RecursionError):
            if self.work.is_dir():
                raise damaged(self.root, f"its {METADATA} cannot be read") from None
            raise not_a_store(self.root) from None
        return Checkpoint.parse(attributes, self.root)

    def write(self, checkpoint: Checkpoint) -> Checkpoint:
        """Replace the checkpoint atomically and durably, and return a deep copy of it."""
        attributes = checkpoint.attributes()
        files.sync_path(self.work)
        self._write_node(self.root, _GROUP | {"attributes": attributes})
        files.sync_path(self.root)
        return Checkpoint(**attributes["checkpoint"])

    def open(self, path: str, record: Record, *, writable: bool = False) -> files.File:
        """An array's file. The writer may move it either way meanwhile, hence the third try."""
        working, flags = self.work / record["id"], os.O_RDWR if writable else os.O_RDONLY
        for name in (working, self.published(path, record), working):
            with (
                files.explained("open", name),
                contextlib.suppress(FileNotFoundError, NotADirectoryError),
            ):
                return files.File(files.open_descriptor(name, flags), name)
        raise damaged(self.root, f"the file of the array {path} is missing")

    def prepare(self) -> None:
        """Make a new store's name durable. Dress `_work` as an array, so that Zarr stays out."""
        if not (self.work / METADATA).exists():
            empty = Record(id="", dtype="|u1", shape=[0], sums=[])
            self._write_node(self.work, Shard(empty).metadata(WORK))
            if os.access(self.root.parent, os.R_OK):
                files.sync_path(self.root.parent)

    def publish(self, path: str, record: Record) -> None:
        """Make a committed array visible to Zarr. Does what a killed attempt has left undone."""
        shard, target = Shard(record), self.published(path, record)
        working, node = self.work / record["id"], self.root / path
        if working.exists():
            file = files.File.open(working, os.O_WRONLY)
            if file.size() < shard.nbytes:
                return
            file.resize(shard.nbytes)
            file.write(shard.nbytes, shard.tail())
            file.sync()
            self._write_groups(node)
            files.make_folder(target.parent)
            files.move(working, target)
            for folder in target.parents[: len(record["shape"]) + path.count("/") + 2]:
                files.sync_path(folder)
        if target.exists() and not (node / METADATA).exists():
            self._write_node(node, shard.metadata(path))

    def withdraw(self, path: str, record: Record) -> None:
        """Undo `publish`, so that the array can grow."""
        if not (self.work / record["id"]).exists():
            files.delete(self.root / path / METADATA)
            files.move(self.published(path, record), self.work / record["id"])

    def delete_node(self, path: str) -> None:
        """Delete an array's Zarr node, and the groups that this leaves empty."""
        node = self.root / path
        files.delete(node / METADATA)
        chunk = node / "c" / "0"
        while chunk.is_dir():
            chunk /= "0"
        files.delete(chunk)
        for folder in chunk.parents[: len(chunk.parts) - len(self.root.parts) - 1]:
            if folder.is_dir() and files.names_in(folder) <= {METADATA}:
                files.delete(folder / METADATA)
                files.delete_if_empty(folder)

    def check_node(self, path: str, record: Record) -> None:
        """Raise unless Zarr sees a published array as the checkpoint describes it."""
        shard, file = Shard(record), self.open(path, record)
        if file.name != self.published(path, record) or not (self.root / path / METADATA).exists():
            return
        tail = shard.tail()
        found = np.empty_like(tail)
        if file.size() == shard.nbytes + len(tail):
            file.read(shard.nbytes, found)
        if file.size() != shard.nbytes + len(tail) or (found != tail).any():
            raise damaged(self.root, f"the shard index of the array {path} is altered or cut short")
        if _zarr_metadata(self.root, path) != _essentials(shard.metadata(path)):
            raise damaged(self.root, f"the Zarr metadata of the array {path} is altered")

    def _write_groups(self, node: Path) -> None:
        for group in reversed(node.relative_to(self.root).parents[:-1]):
            files.make_folder(self.root / group)
            if not (self.root / group / METADATA).exists():
                self._write_node(self.root / group, _GROUP)

    def _write_node(self, node: Path, metadata: dict[str, Any]) -> None:
        files.write_whole(node / METADATA, json.dumps(metadata).encode(), self.work / _ASIDE)


def _essentials(metadata: dict[str, Any]) -> str:
    keys = ("shape", "data_type", "chunk_grid", "chunk_key_encoding")
    return json.dumps([metadata[key] for key in keys], sort_keys=True)


def _zarr_metadata(root: Path, path: str) -> str | None:
    import zarr

    try:
        return _essentials(zarr.open_group(root, mode="r")[path].metadata.to_dict())
    except (ValueError, KeyError, TypeError, OSError):
        return None
