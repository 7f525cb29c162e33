"""From a command's arguments to a run with its graph, in a store that is kept or not."""

import contextlib
import warnings
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from typing import Any

from oocfar.api import jobs, keeping
from oocfar.api.setting import Setting
from oocfar.api.sources import Source
from oocfar.errors import StoreError
from oocfar.graph.build import load_graph
from oocfar.graph.csr import Graph
from oocfar.graph.labels import Labels
from oocfar.graph.stream import EdgeStream
from oocfar.runtime.run import Run
from oocfar.store import opening
from oocfar.store.snapshot import Snapshot
from oocfar.store.temporary import TemporaryStore


class Session:
    """One graph in one store, and the run that works on it."""

    def __init__(
        self, run: Run, job: jobs.Job | None, source: Source | None = None, several: bool = False
    ) -> None:
        self.run, self.store, self.job = run, run.store, job or {}
        self.facts: dict[str, Any] = run.store.state["graph"]
        self.several = several
        """Whether the source holds other graphs too."""
        labels, self._graph = (source.labels, source.graph) if source else (None, None)
        self.labels = Labels.load(run.store) if labels is None else labels

    @property
    def graph(self) -> Graph:
        """Loaded on first use, so that a finished store answers at once."""
        if self._graph is None:
            self._graph = load_graph(self.run)
        return self._graph


def sessions(
    origin: Any, job: jobs.Job | None, *, store: Any = None, format: str | None = None,
    columns: Any = None, **limits: Any,
) -> Generator[Session]:  # fmt: skip
    """A session for each graph of `origin`. The arguments are those of `session`.

    A session ends when the next one is asked for. Closing this generator leaves a store at its
    last checkpoint, since the caller may have failed half way through a change.
    """
    if store is not None or opening.is_store(origin):
        with session(origin, job, store=store, format=format, columns=columns, **limits) as only:
            try:
                yield only
            except GeneratorExit:
                only.store.close()
                raise
        return
    with ExitStack() as stack:
        setting, source = Setting(stack, **limits), Source(origin, format, columns)
        for stream, several in source.streams(setting.budget.total):
            with ExitStack() as inner:
                yield _passing(inner, source, job, setting, stream, several)
            source.graph = source.labels = None


@contextlib.contextmanager
def session(
    origin: Any, job: jobs.Job | None, *, store: Any = None, format: str | None = None,
    columns: Any = None, **limits: Any,
) -> Iterator[Session]:  # fmt: skip
    """The session of the one graph of `origin`, with the `limits` of `Setting`.

    A store that is given as the graph is only read. The run is kept in `store`, if there is one,
    and goes on from its checkpoint. With no job, that only imports the graph.
    """
    with ExitStack() as stack:
        path = None if store is None else opening.as_path(store)
        setting = Setting(stack, **limits)
        source: Source | Snapshot | None
        if not opening.is_store(origin):
            source = Source(origin, format, columns)
        elif path is not None and opening.is_same(opening.as_path(origin), path):
            source = None
        else:
            source = stack.enter_context(closing(_open_graph(origin)))
        if path is not None:
            run = stack.enter_context(keeping.kept(source, job, path, setting))
            yield Session(run, job, source if isinstance(source, Source) else None)
        elif isinstance(source, Source):
            yield _passing(stack, source, job, setting)
        else:
            assert source is not None
            yield _borrowed(stack, source, job, setting)


def _open_graph(path: Any) -> Snapshot:
    found = opening.open_readonly(path)
    if "graph" not in found.state:
        raise StoreError(f"{path} does not hold its whole graph yet: run `oocfar resume {path}`")
    return found


def _passing(
    stack: ExitStack, source: Source, job: jobs.Job | None, setting: Setting,
    stream: EdgeStream | None = None, several: bool = False,
) -> Session:  # fmt: skip
    """Keeps nothing, so its time limit waits until there is a graph to give bounds for."""
    store = stack.enter_context(closing(setting.passing_store()))
    run = setting.run(store)
    source.fill(setting.local(store), stream)
    return Session(run, job, source, several)


def _borrowed(stack: ExitStack, found: Snapshot, job: jobs.Job | None, setting: Setting) -> Session:
    """Takes the graph from a store, and the answer too if that is there."""
    if job is not None and keeping.serves(found, job, setting.progress):
        return Session(keeping.answered(found, setting), job)
    if job is not None and jobs.unfinished(found.state) == job:
        message = f"starting afresh: `oocfar resume {found.path}` would carry on the run in it"
        warnings.warn(message, stacklevel=2)
    found.state = {key: found.state[key] for key in ("graph", "labels")}
    for group in ("pairs", "eccentricities"):
        found.remove(group)
    if setting.executor is None:
        return Session(setting.run(found), job)
    store = stack.enter_context(closing(TemporaryStore()))
    keeping.copy_graph(found, store, setting)
    return Session(setting.run(store), job)
