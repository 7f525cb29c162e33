"""A run in a durable store: how it begins or goes on, and how it ends."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from oocfar.api import jobs
from oocfar.api.mending import Shown, drop_scratch, is_sound, mend, meter
from oocfar.api.setting import Setting
from oocfar.api.sources import Source, require_same
from oocfar.errors import OocfarError, StoreError
from oocfar.graph.build import has_graph, load_graph
from oocfar.graph.labels import Labels
from oocfar.runtime import stopping
from oocfar.runtime.run import Run
from oocfar.store import opening
from oocfar.store.base import Store
from oocfar.store.durable import DurableStore
from oocfar.store.lock import in_use
from oocfar.store.snapshot import Snapshot


@contextlib.contextmanager
def kept(
    source: Source | Snapshot | None, job: jobs.Job | None, path: Path, setting: Setting
) -> Iterator[Run]:
    """The run of `job` in the store at `path`. With no source, the store's own graph is meant.

    A wrong graph or job is refused before the lock is taken, so that the store stays untouched.
    """
    found = opening.find(path)
    if found is not None:
        with closing(found):
            served = "graph" in found.state and serves(found, job, setting.progress)
            if found.folder is not None and found.running and not served:
                raise in_use(found.folder)
            if "graph" in found.state:
                _confirm(found, source, job, path, setting)
            if served and not _wants_tidying(found, path):
                yield answered(found, setting)
                return
    had_folder = os.path.isdir(path)
    with closing(opening.open_writable(path, meter(setting.progress, "unpacking"))) as store:
        try:
            run = _begin(store, source, job, path, setting)
        except OocfarError:
            if store.is_new and not has_graph(store):
                with contextlib.suppress(StoreError):
                    store.destroy(keep_folder=had_folder)
            raise
        with _checkpoint_on_interrupt(run, job):
            try:
                yield run
            except GeneratorExit:  # An iterator that is dropped stands between two steps.
                if store.is_open:
                    _conclude(store, path, None)
                raise
            _conclude(store, path, setting.progress)


def _confirm(
    store: Store, source: Source | Snapshot | None, job: jobs.Job | None, path: Path,
    setting: Setting,
) -> None:  # fmt: skip
    if isinstance(source, Source):
        source.confirm(store, path, setting.local)
    elif source is not None:
        require_same(store, path, source.state["graph"]["fingerprint"], Labels.load(source))
    if job is not None:
        jobs.check(store.state, job, path)


def _begin(
    store: DurableStore, source: Source | Snapshot | None, job: jobs.Job | None, path: Path,
    setting: Setting,
) -> Run:  # fmt: skip
    """Commit the job, then the graph, so that `resume` needs no argument after any kill."""
    run, state = setting.run(store), store.state
    mend(store, setting.progress)
    if has_graph(store):
        if "graph" not in state:
            load_graph(run)
        _confirm(store, source, job, path, setting)
    else:
        source = source or _recorded_source(state, path)
        state.clear()
        store.remove("graph")
    if isinstance(source, Source):
        state["source"] = source.record()
    if job is not None:
        jobs.admit(store, job)
    if "graph" not in state:
        _commit(store)
        if isinstance(source, Source):
            source.fill(run)
        elif source is not None:
            copy_graph(source, store, setting)
    _commit(store)
    store.publish()
    return run


def _recorded_source(state: jobs.State, path: Path) -> Source:
    record = state.get("source")
    if record is None:
        raise StoreError(f"{path} does not hold its graph yet: run the first command again")
    return Source(record["path"], record["format"], record["columns"])


def copy_graph(source: Snapshot, store: DurableStore, setting: Setting) -> None:
    arrays = source.arrays("graph")
    store.copy(arrays, meter(setting.progress, "copying", arrays))
    store.state.update({key: source.state[key] for key in ("graph", "labels")})


@contextlib.contextmanager
def _checkpoint_on_interrupt(run: Run, job: jobs.Job | None) -> Iterator[None]:
    """Delay a Python caller's first Ctrl-C until the next step has committed.

    Not for pairs, whose caller's own code runs inside the session.
    """
    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ours or job is None or job["command"] == "pairs":
        yield
        return

    def interrupt(*_: Any) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        run.stop_requested = True

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if run.stop_requested:
        raise KeyboardInterrupt


def answered(found: Snapshot, setting: Setting) -> Run:
    """The run of a job that `serves` has approved. It only reads what is there."""
    found.durable = True
    return setting.local(found)


def serves(found: Snapshot, job: jobs.Job | None, progress: Shown) -> bool:
    """Whether the store already holds the job's whole answer."""
    if job is None or not jobs.answers(found.state, job):
        return job is None
    return job["command"] != "pairs" or is_sound(found.arrays("pairs"), progress)


def _wants_tidying(found: Snapshot, path: Path) -> bool:
    """Whether a run was killed between its result and its exit, and this process can finish up."""
    folder = opening.folder_of(path)
    if jobs.unfinished(found.state) or not os.access(folder, os.W_OK) or found.running:
        return False
    return found.folder is None or folder != path or not found.folder.is_tidy(found.checkpoint)


def _commit(store: DurableStore) -> None:
    with stopping.SAVING:
        store.commit()


def _conclude(store: DurableStore, path: Path, progress: Shown) -> None:
    """Commit. Once nothing is left to do, drop the scratch, and seal an HDF5 store."""
    finished = jobs.unfinished(store.state) is None
    if finished:
        drop_scratch(store)
    _commit(store)
    if finished and path != store.path:
        opening.seal(store, path, meter(progress, "sealing"))
    else:
        store.publish()
