"""Stores on a mock of NFS, where each open file has its own cache of pages."""

import errno
import os
from contextlib import closing

import numpy as np
import pytest

from oocfar.distances.cache import RowCache
from oocfar.errors import StoreError
from oocfar.store import checked, opening, shared
from oocfar.store.durable import DurableStore
from tests import faults

ROWS = np.arange(1, 64_001, dtype=np.int32).reshape(64, 1000)


@pytest.fixture
def store(tmp_path):
    with closing(DurableStore(tmp_path / "run.zarr")) as opened:
        yield opened


class StaleReads:
    """A descriptor goes on showing its file as it was at the first read, but for its own writes."""

    def __init__(self, monkeypatch):
        self.seen, self.stale = {}, 0
        self._open, self._pwrite = os.open, os.pwrite
        for name in ("open", "preadv", "pwrite"):
            monkeypatch.setattr(os, name, getattr(self, name))

    def open(self, *arguments, **options):
        descriptor = self._open(*arguments, **options)
        self.seen.pop(descriptor, None)
        return descriptor

    def preadv(self, descriptor, buffers, offset):
        whole = os.pread(descriptor, os.fstat(descriptor).st_size, 0)
        wanted = slice(offset, offset + len(buffers[0]))
        found = self.seen.setdefault(descriptor, bytearray(whole))[wanted]
        self.stale += found != whole[wanted]
        buffers[0][: len(found)] = found
        return len(found)

    def pwrite(self, descriptor, content, offset):
        if descriptor in self.seen:
            self.seen[descriptor][offset : offset + len(content)] = content
        return self._pwrite(descriptor, content, offset)


def through_descriptor(array):
    descriptor, offset = array.descriptor()
    out = np.empty_like(ROWS)
    os.preadv(descriptor, [out.data.cast("B")], offset)
    return out


WAYS = {
    "read": lambda array: np.vstack([array.read(row, row + 8) for row in range(0, 64, 8)]),
    "hold": lambda array: array.hold(),
    "mapped": lambda array: array.mapped(),
    "descriptor": through_descriptor,
}


@pytest.mark.parametrize("way", [*WAYS, "resident"])
def test_stale_pages_are_noticed_and_read_again(store, monkeypatch, way):
    monkeypatch.setattr(shared, "PAGE", 4096)
    nfs = StaleReads(monkeypatch)
    rows = store.create("scratch/rows", np.int32, ROWS.shape, resident=way == "resident")
    worker = store.share().attach()["scratch/rows"]
    for start in (0, 32):
        rows.confirm(worker.write(start, ROWS[start : start + 32]))
        rows.read(0, 1)
    assert np.array_equal(WAYS.get(way, WAYS["hold"])(rows), ROWS)
    assert nfs.stale


@pytest.mark.parametrize("way", [*WAYS, "kernels"])
@pytest.mark.parametrize("reader", ["owner", "worker"])
def test_rows_that_stay_wrong_are_refused(store, monkeypatch, way, reader):
    monkeypatch.setattr(checked, "RETRY_SECONDS", (0, 0))
    rows = store.create("scratch/rows", np.int32, ROWS.shape, resident=False)
    rows.confirm(store.share().attach()["scratch/rows"].write(0, ROWS))
    faults.flip(rows.file.name, 100_000)
    array = rows if reader == "owner" else store.share().attach()["scratch/rows"]
    with pytest.raises(StoreError, match="scratch/rows fails its checksum"):
        WAYS.get(way, lambda array: RowCache.of(array, 0))(array)


def test_a_worker_verifies_rows_once_for_all_its_workloads(store, monkeypatch):
    store.put("scratch/rows", ROWS)
    verified = {}
    store.share().attach(verified)["scratch/rows"].descriptor()
    monkeypatch.delattr(os, "preadv")
    monkeypatch.setattr("io.FileIO", None)
    assert np.array_equal(store.share().attach(verified)["scratch/rows"].mapped(), ROWS)
    store.remove("scratch")
    store.share().attach(verified)
    assert not verified


@pytest.mark.parametrize("step", [1, 7, 16, 40, 64])
def test_no_page_has_two_writers(store, step):
    rows = store.create("scratch/rows", np.int32, ROWS.shape, resident=False)
    writers, owner = {}, rows.file.descriptor
    starts = range(0, len(ROWS), step)
    workers = [store.share().attach()["scratch/rows"] for _ in starts]

    def watch(name, arguments):
        if name == "pwrite":
            descriptor, content, offset = arguments
            for page in range(offset // 65536, (offset + len(content) - 1) // 65536 + 1):
                writers.setdefault(page, set()).add(descriptor)

    with faults.intercepted(watch):
        for start, worker in zip(starts, workers, strict=True):
            rows.confirm(worker.write(start, ROWS[start : start + step]))
    assert all(len(descriptors) == 1 for descriptors in writers.values())
    assert step < 40 or writers[0] != {owner}
    assert np.array_equal(rows.hold(), ROWS)


def test_a_manifest_outlives_a_commit_and_leaves_no_file(store):
    store.put("scratch/rows", ROWS)
    handle = store.share()
    store.commit()
    assert np.array_equal(handle.attach().get("scratch/rows"), ROWS)
    manifest = store.path / "_work" / handle.manifest
    del handle
    assert not manifest.exists()


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="open files cannot be listed")
def test_deleted_files_that_are_still_open_are_borne(tmp_path, monkeypatch):
    unlink, listdir = os.unlink, os.listdir

    def is_open(path):
        links = [os.path.realpath(f"/proc/self/fd/{name}") for name in listdir("/proc/self/fd")]
        return os.path.realpath(path) in links

    def nfs_unlink(path):
        if not is_open(path):
            return unlink(path)
        if os.path.basename(path).startswith(".nfs"):
            raise OSError(errno.EBUSY, "busy")
        return os.rename(path, f"{os.path.dirname(path)}/.nfs{os.urandom(8).hex()}")

    def nfs_listdir(folder):
        for name in listdir(folder):
            if name.startswith(".nfs") and not is_open(f"{folder}/{name}"):
                unlink(f"{folder}/{name}")
        return listdir(folder)

    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", nfs_unlink)
        patch.setattr(os, "listdir", nfs_listdir)
        with closing(opening.open_writable(sealed := tmp_path / "run.h5")) as store:
            store.put("kept", ROWS)
            still_open = store.put("scratch/rows", ROWS)
            store.commit()
            store.remove("scratch")
            store.commit()
            store.commit()
            assert any(name.startswith(".nfs") for name in listdir(store.path / "_work"))
            del still_open
            opening.seal(store, sealed)
    assert listdir(tmp_path) == ["run.h5"]
    assert np.array_equal(opening.open_readonly(sealed).get("kept"), ROWS)
