"""The contract of `store/base.py`, on every kind of store."""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest

from oocfar.errors import StoreError
from oocfar.store import files, memory
from oocfar.store.durable import DurableStore
from oocfar.store.memory import MemoryStore
from oocfar.store.temporary import TemporaryStore
from tests import faults

ROWS = np.arange(3000, dtype=np.int16).reshape(100, 30)


@pytest.fixture(autouse=True)
def spill(tmp_path, monkeypatch):
    folder = tmp_path / "spill"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(memory, "_RAM_BACKED", ())
    return folder


@pytest.fixture(params=["memory", "durable", "temporary"])
def store(request, tmp_path):
    kinds = {"memory": MemoryStore, "temporary": TemporaryStore}
    opened = kinds.get(request.param, lambda: DurableStore(tmp_path / "run.zarr"))()
    with contextlib.closing(opened):
        yield opened


@pytest.mark.parametrize("resident", [True, False])
def test_written_rows_come_back_in_every_way(store, resident):
    array = store.create("scratch/rows", np.int16, ROWS.shape, resident=resident)
    assert (array.resident is not None) == resident
    assert not array.mapped().any()
    for start in (60, 0, 30, 90, 30):
        array.confirm(array.write(start, ROWS[start : start + 30]))
        store.commit()
    assert np.array_equal(array.read(25, 65), ROWS[25:65])
    assert np.array_equal(array.mapped(10, 20), ROWS[10:20])
    view = array.mapped()
    array.release()
    assert np.array_equal(view, ROWS)
    assert view.flags.writeable
    if not resident:
        descriptor, offset = array.descriptor()
        assert os.pread(descriptor, 60, offset + 60) == ROWS[1].tobytes()
    assert np.array_equal(store.get("scratch/rows"), ROWS)
    assert array.resident.ctypes.data % 64 == 0


def test_rows_that_do_not_fit_are_refused(store):
    array = store.create("scratch/rows", np.int16, ROWS.shape, resident=False)
    with pytest.raises(IndexError):
        array.write(99, ROWS[:2])
    with pytest.raises(ValueError, match="do not fit"):
        array.write(0, ROWS[:, :5])


@pytest.mark.parametrize("ram", [0, 1000, 1 << 30])
def test_a_growing_array_leaves_ram_when_it_outgrows_its_share(store, ram):
    array = store.grow("scratch/list", np.int16, (30,), ram=ram)
    assert array.mapped().shape == array.read(0, 0).shape == (0, 30)
    for start in range(0, 100, 7):
        array.append(ROWS[start : start + 7])
        assert (array.resident is not None) == (len(array) * 60 <= ram)
        assert np.array_equal(array.mapped(), ROWS[: start + 7])
        if start == 7:
            store.commit()
    assert np.array_equal(array.hold(), ROWS)
    array.append(ROWS)
    assert np.array_equal(array.read(50, 150), np.vstack([ROWS, ROWS])[50:150])


def test_removal_takes_a_group_and_not_its_namesakes(store):
    for path in ("scratch/a", "scratch/a/b", "scratch/ab"):
        assert np.shares_memory(store.put(path, ROWS).resident, ROWS)
    store.remove("scratch/a")
    assert [path in store for path in ("scratch/a", "scratch/a/b", "scratch/ab")] == [0, 0, 1]


def test_a_full_disk_is_found_when_an_array_is_created(store):
    with faults.intercepted(faults.Fault(0)), pytest.raises(StoreError, match="No space left"):
        store.create("scratch/rows", np.int8, (1000, 1000), resident=False)


def test_free_space_is_that_of_the_disk_that_arrays_go_to(store, spill, monkeypatch):
    home = getattr(store, "path", spill)
    usage = shutil.disk_usage(home)
    monkeypatch.setattr(
        shutil, "disk_usage", lambda folder: usage._replace(free=7 * folder.is_relative_to(home))
    )
    assert store.disk_free() == 7


def test_resident_arrays_touch_no_disk_before_a_commit(store):
    with faults.intercepted(counter := faults.Fault()):
        array = store.create("scratch/rows", np.int16, ROWS.shape, resident=True)
        array.confirm(array.write(0, ROWS))
        store.grow("scratch/list", np.int16, (30,), ram=ROWS.nbytes).append(ROWS)
        store.put("scratch/whole", ROWS)
    assert counter.count == 0


def test_a_killed_run_leaves_no_spill_file(spill):
    def work():
        MemoryStore().create("scratch/rows", np.int16, ROWS.shape, resident=False).write(0, ROWS)
        faults.die()

    assert faults.forked(work) == -9
    assert list(spill.iterdir()) == []


def test_only_abandoned_temporary_stores_are_deleted(spill):
    def work():
        TemporaryStore().create("scratch/rows", np.int16, ROWS.shape, resident=False)
        faults.die()

    with contextlib.closing(TemporaryStore()) as live:
        assert faults.forked(work) == -9
        (spill / "oocfar-spill-notes").mkdir()
        DurableStore(spill / "oocfar-spill-kept").close()
        assert len(list(spill.iterdir())) == 4
        TemporaryStore().close()
        assert live.path.exists()
    assert {path.name for path in spill.iterdir()} == {"oocfar-spill-kept", "oocfar-spill-notes"}


def test_a_folder_in_ram_is_avoided_or_announced(spill, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(memory, "_in_ram", lambda folder: folder != tmp_path)
    assert memory.spill_folder() == tmp_path
    monkeypatch.setattr(memory, "_in_ram", lambda folder: True)
    with pytest.warns(UserWarning, match="lies in RAM"):
        assert memory.spill_folder() == spill


def test_shared_memory_is_known_to_be_ram(monkeypatch):
    monkeypatch.undo()
    if not Path("/dev/shm").is_mount():
        pytest.skip("no /dev/shm")
    assert memory._in_ram(Path("/dev/shm/some/folder"))


@pytest.mark.skipif(not hasattr(os, "posix_fadvise"), reason="no posix_fadvise")
def test_cold_mode_drops_what_was_read_or_mapped(store, monkeypatch):
    array = store.grow("scratch/list", np.int16, (30,), ram=0)
    array.append(ROWS)
    dropped = []
    monkeypatch.setattr(files, "COLD", True)
    monkeypatch.setattr(os, "posix_fadvise", lambda *arguments: dropped.append(arguments[1:3]))
    array.read(10, 20)
    array.mapped()
    array.release()
    assert dropped == [(600, 600), (0, 0)]
