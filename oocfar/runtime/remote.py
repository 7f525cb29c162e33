"""What runs on a Dask worker: it attaches to the store once a job, and runs groups of units."""

import pickle
import queue
import threading
import time
import weakref
from typing import Any, NamedTuple

import distributed
from dask.sizeof import sizeof

import oocfar
from oocfar.errors import OocfarError
from oocfar.runtime.budget import Budget, trim
from oocfar.runtime.executors import Worker, equip
from oocfar.runtime.fingerprint import package_digest
from oocfar.store.shared import Verified


class Order(NamedTuple):
    """What every task of a job carries. `parcel` pickles the job and the way to its store."""

    token: str
    version: str
    memory: int | None
    parcel: bytes


class Done(NamedTuple):
    """The results of a group of units, the time that they took without set-up, and their size."""

    results: list[Any]
    seconds: float
    nbytes: int


def version() -> str:
    """The release, and a digest that tells two checkouts of the same release apart."""
    return f"{oocfar.__version__} ({package_digest()})"


def require_version(found: str, wanted: str) -> None:
    if found != wanted:
        raise OocfarError(
            f"it has version {found} of oocfar and this process has {wanted}: "
            "install the same version on both"
        )


def _budget(memory: int | None, worker: distributed.Worker) -> Budget:
    """By default, stay below the share of its memory limit at which Dask slows a worker down."""
    budget = Budget(memory)
    if memory is None and (limit := worker.memory_manager.memory_limit):
        budget.total = min(budget.total, limit * 7 // 10)
    return budget


class _Bench:
    """One worker's buffers for one job. Threads that the budget cannot feed wait their turn."""

    def __init__(self, order: Order, worker: distributed.Worker) -> None:
        require_version(version(), order.version)
        job, shared = pickle.loads(order.parcel)
        store = shared.attach(_verified.setdefault(worker.id, {}))
        weakref.finalize(self, store.close)
        self.token = order.token
        self.idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for buffers in equip(job, store, _budget(order.memory, worker), worker.state.nthreads):
            self.idle.put(buffers)


_benches: dict[str, _Bench] = {}
"""By worker, since one process may hold several. Each keeps only its latest job."""
_verified: dict[str, Verified] = {}
"""By worker, the rows that it has verified, so that a later job need not read them for that."""
_lock = threading.Lock()


def _bench(order: Order, worker: distributed.Worker) -> _Bench:
    with _lock:
        if worker.id not in _benches or _benches[worker.id].token != order.token:
            _drop_bench(worker)
            _benches[worker.id] = _Bench(order, worker)
        return _benches[worker.id]


def _drop_bench(worker: distributed.Worker) -> None:
    if _benches.pop(worker.id, None):
        trim()


def release(dask_worker: distributed.Worker) -> None:
    """Give back the memory and the files of the latest job, once its last task ends."""
    _verified.pop(dask_worker.id, None)
    _drop_bench(dask_worker)


def run_units(order: Order, start: int, stop: int, bound: int) -> Done:
    """One task."""
    worker = distributed.get_worker()
    try:
        bench = _bench(order, worker)
    except OocfarError as error:
        raise type(error)(f"worker {worker.address}: {error}") from None
    work = bench.idle.get()
    try:
        began = time.perf_counter()
        results = [work(unit, bound) for unit in range(start, stop)]
        return Done(results, time.perf_counter() - began, sizeof(results))
    finally:
        bench.idle.put(work)
