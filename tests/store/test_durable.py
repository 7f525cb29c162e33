"""Commits, damage, readers and the files that other programs see."""

import json
import os
import pickle
import shutil
import warnings
from contextlib import closing
from dataclasses import replace

import h5py
import numpy as np
import pytest
import zarr

from oocfar.errors import StoreError
from oocfar.store import checked, folder, opening
from oocfar.store import shared as sharing
from oocfar.store.checkpoint import Checkpoint
from oocfar.store.durable import DurableStore
from oocfar.store.opening import open_readonly
from tests import faults

ROWS = np.arange(3030, dtype=np.int32).reshape(101, 30)


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(checked, "PIECE", 1000)
    monkeypatch.setattr(folder, "_CHUNK_BYTES", 1000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.zarr"


def history(path):
    """Commit after each kind of change. state["step"] names the entry of HELD that is reached."""
    with closing(DurableStore(path)) as store:
        store.state["step"] = 1
        store.put("a/whole", ROWS)
        store.grow("a/b/list", np.int32, (30,), ram=0).append(ROWS[:10])
        store.put("gone/soon", ROWS[:3])
        store.commit()
    with closing(DurableStore(path)) as store:
        store.state["step"] = 2
        store["a/b/list"].append(ROWS[10:50])
        store.put("a/whole", ROWS[::-1])
        store.remove("gone")
        rows = store.create("scratch/rows", np.int32, ROWS.shape, resident=True)
        rows.confirm(rows.write(0, ROWS))
        store.commit()
        store.state["step"] = 3
        store["a/b/list"].append(ROWS[50:])
        store.remove("scratch")
        store.commit()
        store["a/b/list"].append(ROWS)
        store.put("a/whole", ROWS)


HELD = [
    {},
    {"a/whole": ROWS, "a/b/list": ROWS[:10], "gone/soon": ROWS[:3]},
    {"a/whole": ROWS[::-1], "a/b/list": ROWS[:50], "scratch/rows": ROWS},
    {"a/whole": ROWS[::-1], "a/b/list": ROWS},
]


def same(found, expected):
    return found.keys() == expected.keys() and all(
        np.array_equal(found[name], expected[name]) for name in expected
    )


def by_zarr(path):
    with warnings.catch_warnings(action="error"):
        members = zarr.open_group(path, mode="r").members(max_depth=None)
    return {name: node[:] for name, node in members if hasattr(node, "shape") and name != "_work"}


def by_us(path):
    with closing(open_readonly(path, scratch=True)) as store:
        return {name: array.mapped() for name, array in store.committed.items()}


@pytest.mark.parametrize("strike", [faults.full_disk, faults.die])
def test_a_fault_at_any_call_leaves_exactly_one_commit(tmp_path, strike):
    with faults.intercepted(counter := faults.Fault()):
        history(tmp_path / "whole")
    reached = set()
    for at in range(counter.count):
        path = tmp_path / str(at)

        def work(path=path, at=at):
            with faults.intercepted(faults.Fault(at, strike)):
                history(path)

        if strike is faults.die:
            assert faults.forked(work) == -9
        else:
            try:
                work()
            except StoreError as error:
                assert "No space left on device" in str(error)
        found = opening.find(path)
        step = found.state.get("step", 0) if found else 0
        assert found is None or same(by_us(path), HELD[step])
        with faults.intercepted(faults.Fault()):
            DurableStore(path).close()
        assert same(by_us(path), HELD[step])
        if at % 16 == 0:
            public = {name: rows for name, rows in HELD[step].items() if name != "scratch/rows"}
            assert same(by_zarr(path), public)
        reached.add(step)
    assert reached == {0, 1, 2, 3}


def test_data_is_durable_before_the_checkpoint_that_names_it(path):
    dirty, checkpoints = set(), []

    def watch(name, arguments):
        if name in ("pwrite", "fsync"):
            (dirty.add if name == "pwrite" else dirty.discard)(os.fstat(arguments[0]).st_ino)
        elif name == "replace":
            checkpoints.append(arguments[1] == path / "zarr.json")
            assert not dirty

    with faults.intercepted(watch):
        history(path)
    assert sum(checkpoints) == 4


@pytest.mark.parametrize("dtype", [np.bool_, np.uint8, np.uint16, np.int64, np.float32])
def test_plain_zarr_and_h5py_read_every_shape(path, tmp_path, dtype):
    shapes = [(0,), (1,), (2501,), (0, 2), (3, 0), (777, 2), (2, 3000), (5, 4, 300)]
    rng = np.random.default_rng(0)
    arrays = {f"g/s{i}": rng.integers(0, 9, shape).astype(dtype) for i, shape in enumerate(shapes)}
    with closing(DurableStore(path)) as store:
        for name, values in arrays.items():
            store.put(name, values)
        store.state["answer"] = np.int64(42)
        store.commit()
    opening.export(open_readonly(path), sealed := tmp_path / "run.h5")
    assert same(by_zarr(path), arrays)
    assert same(by_us(sealed), arrays)
    assert zarr.open_group(path, mode="r").attrs["checkpoint"]["state"] == {"answer": 42}
    with h5py.File(sealed) as file:
        assert same({name: file[name][:] for name in arrays}, arrays)
        assert json.loads(file.attrs["checkpoint"])["state"] == {"answer": 42}


@pytest.mark.parametrize("form", ["zarr", "h5"])
def test_xarray_opens_a_store(path, tmp_path, form):
    xarray = pytest.importorskip("xarray")
    arrays = {
        "graph/indptr": np.array([0, 1, 2]),
        "graph/labels/offsets": np.array([0, 1, 3]),
        "eccentricities": np.array([0, -1], np.int32),
        "pairs/ends": np.empty((0, 2), np.uint16),
        "other/rows": ROWS,
        "other/deeper/rows": ROWS[:7],
    }
    with closing(DurableStore(path)) as store:
        for name, values in arrays.items():
            store.put(name, values)
        store.commit()
    options = {"engine": "zarr", "consolidated": False}
    if form == "h5":
        pytest.importorskip("h5netcdf")
        opening.export(open_readonly(path), path := tmp_path / "run.h5")
        options = {"engine": "h5netcdf", "phony_dims": "sort"}
    with xarray.open_datatree(path, **options) as tree:
        assert same({name: tree[name].values for name in arrays}, arrays)
        assert [tree[name].dtype for name in arrays] == [rows.dtype for rows in arrays.values()]
        assert tree.attrs["format_version"] == 1
        assert form == "h5" or tree["pairs/ends"].dims == ("pair", "end")


def test_a_reader_keeps_its_checkpoint_while_the_writer_goes_on(path):
    history(path)
    reader = open_readonly(path)
    assert not reader.running
    with closing(DurableStore(path)) as store:
        store.put("a/whole", ROWS + 1)
        store["a/b/list"].append(ROWS)
        store.commit()
        assert reader.running
        assert len(open_readonly(path)["a/b/list"]) == 202
    assert same({name: reader.get(name) for name in HELD[3]}, HELD[3])


def test_a_reader_that_is_overtaken_starts_again(path, monkeypatch):
    history(path)
    real = folder.Folder.open

    def overtaken(*arguments):
        monkeypatch.setattr(folder.Folder, "open", real)
        with closing(DurableStore(path)) as store:
            store.put("a/whole", ROWS + 1)
            store.commit()
        return real(*arguments)

    monkeypatch.setattr(folder.Folder, "open", overtaken)
    assert np.array_equal(open_readonly(path).get("a/whole"), ROWS + 1)


def test_a_second_writer_is_refused_until_the_first_is_gone(path):
    with closing(DurableStore(path)), pytest.raises(StoreError, match="in use"):
        DurableStore(path)
    assert faults.forked(lambda: (DurableStore(path), faults.die())) == -9
    DurableStore(path).close()


def test_only_the_rows_that_are_read_are_verified(path):
    history(path)
    faults.flip(path / "a/b/list/c/0/0", 6000)
    array = open_readonly(path)["a/b/list"]
    assert np.array_equal(array.read(0, 50), ROWS[:50])
    assert np.array_equal(array.mapped(60, 101), ROWS[60:])
    for use in (lambda: array.read(49, 51), array.hold, array.mapped, array.descriptor):
        with pytest.raises(StoreError, match="a/b/list fails its checksum"):
            use()


def test_no_altered_byte_of_a_checkpoint_or_an_export_is_believed(path, tmp_path):
    history(path)
    opening.export(open_readonly(path), sealed := tmp_path / "run.h5")
    state, refused = open_readonly(path).state, 0
    for store, file in [(path, path / "zarr.json"), (sealed, sealed)]:
        for place in range(0, file.stat().st_size, file.stat().st_size // 150):
            faults.flip(file, place)
            try:
                assert same(by_us(store), HELD[3])
                assert open_readonly(store).state == state
            except StoreError:
                refused += 1
            faults.flip(file, place)
    assert refused > 200


def test_a_checkpoint_cannot_name_files_outside_its_store(path):
    history(path)
    attributes = Checkpoint(removed=["../other"]).attributes()
    (path / "zarr.json").write_text(json.dumps({"attributes": attributes}))
    with pytest.raises(StoreError, match="malformed"):
        DurableStore(path)


def test_what_others_add_to_a_store_is_never_deleted(path):
    history(path)
    (path / "a" / "notes.txt").write_text("mine")
    with closing(DurableStore(path)) as store:
        store.destroy()
    assert (path / "a" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("resident", [True, False])
def test_an_attached_process_reads_and_writes_what_is_not_committed(path, resident):
    with closing(DurableStore(path)) as store:
        store.put("scratch/input", ROWS)
        rows = store.create("scratch/rows", np.int32, ROWS.shape, resident=resident)
        shared = store.share()
        message, mail = pickle.dumps(shared), path.parent / "receipt"
        assert len(message) < 1000

        def work():
            attached = pickle.loads(message).attach()
            receipt = attached["scratch/rows"].write(0, attached.get("scratch/input") * 2)
            mail.write_bytes(pickle.dumps(receipt))

        assert faults.forked(work) == 0
        rows.confirm(pickle.loads(mail.read_bytes()))
        assert np.array_equal(rows.mapped(), ROWS * 2)
        store.commit()
    assert np.array_equal(by_us(path)["scratch/rows"], ROWS * 2)


def test_a_late_worker_cannot_reach_the_array_that_replaced_its_own(path, monkeypatch):
    with closing(DurableStore(path)) as store:
        store.create("scratch/rows", np.int32, ROWS.shape, resident=False)
        late = store.share().attach()["scratch/rows"]
        monkeypatch.setattr(sharing, "PAGE", 60)
        late.write(0, ROWS)
        fresh = store.create("scratch/rows", np.int32, ROWS.shape, resident=False)
        late.write(0, ROWS)
        assert not fresh.mapped().any()
        with pytest.raises(StoreError, match="cannot see the store"):
            replace(store.share(), folder=path / "elsewhere").attach()


def test_a_half_filled_array_travels_through_an_export(path, tmp_path):
    with closing(DurableStore(path)) as store:
        rows = store.create("scratch/rows", np.int32, ROWS.shape, resident=False)
        rows.confirm(rows.write(0, ROWS[:40]))
        store.commit()
    opening.export(open_readonly(path, scratch=True), sealed := tmp_path / "run.h5")
    shutil.rmtree(path)
    with closing(opening.open_writable(sealed)) as store:
        rows = store["scratch/rows"]
        rows.confirm(rows.write(40, ROWS[40:]))
        store.commit()
    assert same(by_us(sealed), {"scratch/rows": ROWS})
