"""Runs on a real cluster of two worker processes on 127.0.0.1."""

import contextlib
import json
import mmap
import os
import pickle
import signal
import socket
import time
from dataclasses import dataclass, replace

import numpy as np
import pytest

import oocfar
from oocfar.graph import generators
from oocfar.runtime import halting, stopping
from oocfar.runtime.executors import Workload
from oocfar.runtime.run import Run
from oocfar.store import files
from oocfar.store.durable import DurableStore
from oocfar.store.temporary import TemporaryStore

distributed = pytest.importorskip("distributed")
from oocfar.runtime import cluster, remote  # noqa: E402

GRAPHS = {
    "sweep": generators.preferential(3000, 2).edges(),
    "sieve": generators.grid(70, 70, 0.3).edges(),
}


def local_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=60,
        **options,
    )


@pytest.fixture(scope="module")
def running_client():
    with (
        local_cluster(n_workers=2, threads_per_worker=1) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(running_client):
    running_client.wait_for_workers(2, timeout=60)
    return running_client


@pytest.fixture
def tasks(monkeypatch):
    """The arguments of each task that is submitted."""
    seen = []
    submit = distributed.Client.submit

    def spy(client, function, *arguments, **options):
        seen.append(arguments)
        return submit(client, function, *arguments, **options)

    monkeypatch.setattr(distributed.Client, "submit", spy)
    return seen


@pytest.fixture
def own_workloads(monkeypatch):
    """The workers cannot import this file, so its classes travel whole."""
    import cloudpickle

    monkeypatch.setattr(cluster, "pickle", cloudpickle)


@contextlib.contextmanager
def on_one_worker(client, change, undo):
    address = min(client.nthreads())
    client.run(change, workers=[address])
    try:
        yield address
    finally:
        client.run(undo, workers=[address])


@pytest.mark.parametrize("engine", GRAPHS)
def test_a_cluster_gives_the_answer_of_threads(client, tasks, tmp_path, engine):
    wanted = oocfar.hyperbolicity(GRAPHS[engine], engine=engine, heuristic=False)
    for store in None, tmp_path / "run.zarr":
        found = oocfar.hyperbolicity(
            GRAPHS[engine], engine=engine, heuristic=False, client=client, store=store
        )
        assert (found.exact, found.delta) == (True, wanted.delta)
    assert len(tasks) > 10
    assert max(len(pickle.dumps(task)) for task in tasks) < 10_000
    assert not any(client.run(lambda: len(remote._workspaces)).values())


@pytest.mark.parametrize("engine", GRAPHS)
def test_pairs_come_in_the_same_order(client, tasks, engine):
    wanted = list(oocfar.far_apart_pairs(GRAPHS[engine], min_distance=8))
    assert list(oocfar.far_apart_pairs(GRAPHS[engine], min_distance=8, client=client)) == wanted
    assert wanted and tasks


def test_the_command_takes_an_address(client, tasks, cli):
    edges = "".join(f"{u} {v}\n" for u, v in GRAPHS["sweep"].tolist())
    address = client.scheduler.address
    result = cli(
        "hyperbolicity", "-", "--scheduler", address, "--no-heuristic", "--json", input=edges
    )
    assert json.loads(result.stdout)["delta"] == oocfar.hyperbolicity(GRAPHS["sweep"]).delta
    assert tasks


@pytest.mark.parametrize("engine", GRAPHS)
def test_a_run_moves_between_threads_and_a_cluster(client, tasks, tmp_path, engine):
    store = tmp_path / "run.zarr"

    def part_way(where):
        def stop(moment):
            if 1 < moment.done < (moment.total or 0) and (tasks or not where):
                stopping.REQUESTED.set()

        try:
            oocfar.hyperbolicity(
                GRAPHS[engine], engine=engine, store=store, client=where, progress=stop
            )
            assert stopping.REQUESTED.is_set()
        finally:
            stopping.REQUESTED.clear()

    part_way(None)
    part_way(client)
    moments = []
    found = oocfar.resume(store, progress=moments.append)
    assert moments and found.delta == oocfar.hyperbolicity(GRAPHS[engine]).delta


def test_a_worker_is_killed_mid_run(client, tasks, tmp_path):
    wanted = oocfar.hyperbolicity(GRAPHS["sieve"], engine="sieve")
    victims = [min(client.run(os.getpid).values())]

    def kill(moment):
        if victims and len(tasks) > 10 and moment.done < (moment.total or 0) - 1:
            os.kill(victims.pop(), signal.SIGKILL)

    found = oocfar.hyperbolicity(
        GRAPHS["sieve"], engine="sieve", client=client, store=tmp_path / "run.zarr", progress=kill
    )
    assert not victims and found.delta == wanted.delta


@dataclass(frozen=True)
class Numbers(Workload):
    def least_memory(self, store):
        return 0

    def worker(self, store, memory):
        identity = os.getpid(), time.monotonic()
        return lambda unit, bound: (unit, bound, identity)


def test_small_units_are_grouped_and_set_up_once(client, tasks, own_workloads):
    results = []
    with cluster.connected(client, None) as executor, contextlib.closing(TemporaryStore()) as store:
        run = Run(store, executor=executor)
        run.units("numbers", "", Numbers(), 5000, lambda _, found: results.append(found), lambda: 7)
    assert [result[:2] for result in results] == [(unit, 7) for unit in range(5000)]
    assert len({result[2] for result in results}) <= 2 and len(tasks) < 200


@dataclass(frozen=True)
class LargeResults(Workload):
    def least_memory(self, store):
        return 0

    def worker(self, store, memory):
        return lambda unit, bound: {"large": np.full((9000, 2), unit), "small": np.arange(unit)}


@pytest.mark.parametrize("last", [39, 9], ids=["whole", "cut short"])
def test_large_results_pass_the_scheduler_by(client, own_workloads, monkeypatch, last):
    sizes, right, record = [], [], cluster.Pace.record
    monkeypatch.setattr(cluster.Pace, "record", lambda *all: sizes.append(all[3]) or record(*all))

    def absorb(unit, found):
        found["large"] -= unit
        right.append(found["large"].shape == (9000, 2) and not found["large"].any())
        right.append(found["small"].tolist() == list(range(unit)))
        DurableStore.commit(store)
        return unit == last

    with cluster.connected(client, None) as executor, contextlib.closing(TemporaryStore()) as store:
        Run(store, executor=executor).units("large", "", LargeResults(), 40, absorb)
        if last == 39:
            assert sorted(os.listdir(store.path / "_work")) == ["lock", "zarr.json"]
    assert right == [True] * 2 * (last + 1) and sum(sizes) < 40_000


@dataclass(frozen=True)
class Endless(Workload):
    """Every unit but the first goes on until it is halted, or for a minute."""

    def least_memory(self, store):
        return 0

    def worker(self, store, memory):
        def work(unit, bound):
            for _ in range(6000 if unit else 30):
                halting.give_way()
                time.sleep(0.01)

        return work


def test_running_tasks_give_way_when_their_workload_ends(client, own_workloads):
    with cluster.connected(client, None) as executor, contextlib.closing(TemporaryStore()) as store:
        Run(store, executor=executor).units("endless", "", Endless(), 9, lambda *_: True)
        for address in client.nthreads():
            assert client.submit(abs, -1, workers=[address], pure=False).result(timeout=20) == 1


def test_the_budget_applies_to_each_worker(client):
    with (
        cluster.connected(client, 1 << 20) as executor,
        contextlib.closing(TemporaryStore()) as store,
        pytest.raises(oocfar.BudgetError, match="worker tcp://127.0.0.1.*--memory"),
    ):
        Run(store, executor=executor).units("numbers", "", Numbers(), 2, print)


def test_another_version_is_refused_before_work_starts(client, tasks):
    release = oocfar.__version__

    def pose_as(version):
        return lambda: setattr(__import__("oocfar"), "__version__", version)

    with (
        on_one_worker(client, pose_as("0.0.1"), pose_as(release)) as address,
        pytest.raises(oocfar.OocfarError, match=f"{address}.*version 0.0.1"),
    ):
        oocfar.hyperbolicity(GRAPHS["sweep"], client=client)
    assert not tasks


def test_a_worker_without_oocfar_is_refused(client):
    def hide():
        import sys

        sys.modules["hidden"], sys.modules["oocfar"] = __import__("oocfar"), None

    def show():
        import sys

        sys.modules["oocfar"] = sys.modules.pop("hidden")

    with (
        on_one_worker(client, hide, show),
        pytest.raises(oocfar.OocfarError, match="import oocfar"),
    ):
        oocfar.hyperbolicity(GRAPHS["sweep"], client=client)


def test_a_store_that_a_worker_cannot_see_is_refused(client, tasks, tmp_path):
    def blind():
        import pathlib

        from oocfar.store import shared

        shared.sighted = shared.Folder
        shared.Folder = lambda folder: shared.sighted(pathlib.Path(f"{folder}-elsewhere"))

    def heal():
        from oocfar.store import shared

        shared.Folder = shared.sighted

    with (
        on_one_worker(client, blind, heal) as address,
        pytest.raises(oocfar.StoreError, match=f"{address}.*cannot see the store"),
    ):
        oocfar.hyperbolicity(GRAPHS["sweep"], client=client, store=tmp_path / "run.zarr")
    assert not tasks


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # Bound, but not listening.
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = cli("hyperbolicity", "-", "--scheduler", address, input="1 2\n")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"Error: cannot reach the scheduler at {address}")


def test_a_scheduler_without_workers(monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.3)
    with local_cluster(n_workers=0) as empty, pytest.raises(oocfar.OocfarError, match="no workers"):
        oocfar.hyperbolicity([(1, 2)], client=empty.scheduler_address)


def test_a_lost_scheduler_leaves_a_store_that_resumes(client, tasks, tmp_path):
    edges, store = GRAPHS["sweep"], tmp_path / "run.zarr"
    wanted = oocfar.hyperbolicity(edges)
    with (
        local_cluster(n_workers=1, processes=False) as doomed,
        pytest.raises(oocfar.OocfarError, match="scheduler was lost"),
    ):
        oocfar.hyperbolicity(
            edges,
            client=doomed.scheduler_address,
            store=store,
            progress=lambda _: tasks and doomed.close(),
        )
    assert oocfar.resume(store, client=client).delta == wanted.delta


@pytest.mark.parametrize("near", [True, False], ids=["same machine", "another machine"])
def test_a_worker_maps_large_arrays_and_syncs_what_others_cannot_see(monkeypatch, near):
    synced = []
    with contextlib.closing(TemporaryStore()) as store:
        rows = store.create("rows", np.int32, (5 << 10, 1 << 10), resident=False)
        own = store.share()
        shared = own if near else replace(own, cache=("elsewhere", 0))
        monkeypatch.setattr(files, "_sync", synced.append)
        with contextlib.closing(shared.attach()) as attached:
            rows.confirm(attached["rows"].write(7, np.full((64, 1 << 10), 9, np.int32)))
            held = attached["rows"].hold()
            assert isinstance(held.base.base, mmap.mmap)
            assert held[7, 0] == rows.read(7, 8)[0, 0] == 9
        assert bool(synced) != (near and shared.cache is not None)


@pytest.mark.parametrize("options", [{"metric": "cosine"}, {"metric": "manhattan", "sample": 99}])
def test_a_cluster_searches_points(client, tasks, options):
    points = np.random.default_rng(0).normal(size=(700, 16))
    wanted = oocfar.hyperbolicity(points, **options, heuristic=False)
    found = oocfar.hyperbolicity(points, **options, client=client, heuristic=False)
    assert (found.lower, found.sample) == (wanted.lower, wanted.sample) and tasks
