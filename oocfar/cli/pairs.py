"""`oocfar pairs`."""

from __future__ import annotations

import collections
import contextlib
import os
import sys
from collections.abc import Generator, Iterator, Mapping
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from oocfar.cli import graphs, options, output, running
from oocfar.errors import InputError

if TYPE_CHECKING:
    from oocfar.api.session import Session
    from oocfar.pairs.buckets import Batch


def totals(counts: Mapping[int, int]) -> dict[str, Any]:
    """Counts of pairs as JSON has them."""
    return {"total": sum(counts.values()), "by_distance": {str(d): n for d, n in counts.items()}}


def _print(task: running.Task, counts: Mapping[int, int], finished: bool, as_json: bool) -> None:
    rows = [*counts.items(), ("total" if finished else "so far", sum(counts.values()))]
    table = "\n".join(f"{name}\t{count}" for name, count in rows)
    task.print(totals(counts) | ({} if finished else {"finished": False}), table, as_json)


def report(task: running.Task, current: Session, as_json: bool) -> None:
    """Carry the session's job on and print its counts: the complete buckets, if it is stopped."""
    from oocfar.api import pairs

    counts: dict[int, int] = {}
    with _printing(task, counts, as_json):
        counts.update(pairs.counts(current))


@contextlib.contextmanager
def _printing(task: running.Task, counts: Mapping[int, int], as_json: bool) -> Iterator[None]:
    from oocfar.runtime.run import Stopped

    task.interim = lambda: _print(task, dict(counts), False, as_json)
    try:
        yield
    except Stopped:
        task.interim()
        raise
    _print(task, counts, True, as_json)


def _first(current: Session, limit: int | None, counts: dict[int, int]) -> Generator[Batch]:
    """The first `limit` pairs, counted as they go by."""
    from oocfar.api.pairs import batches

    left = sys.maxsize if limit is None else limit
    with contextlib.closing(batches(current)) as found:
        while left and (batch := next(found, None)):
            ends, distance = batch[0][:left], batch[1]
            counts[distance] = counts.get(distance, 0) + len(ends)
            left -= len(ends)
            yield ends, distance


def _on_terminal(task: running.Task, batches: Iterator[Batch]) -> Iterator[Batch]:
    for batch in batches:
        task.hide()
        yield batch


def _list(
    task: running.Task, current: Session, file: BinaryIO | None, limit: int | None, count: bool,
    as_json: bool,
) -> None:  # fmt: skip
    """Write the pairs to `file`, or else to stdout unless only their `count` is wanted."""
    from oocfar.cli import listing

    counts: dict[int, int] = {}
    counted = count or (as_json and file is not None)
    with (
        _printing(task, counts, as_json) if counted else contextlib.nullcontext(),
        contextlib.closing(_first(current, limit, counts)) as found,
    ):
        if file is not None:
            listing.write_tsv(file, found, current.labels)
        elif count:
            collections.deque(found, maxlen=0)
        else:
            shown = _on_terminal(task, found) if sys.stdout.isatty() else found
            listing.print_pairs(
                shown, current.labels, (lambda: totals(counts)) if as_json else None
            )


@contextlib.contextmanager
def _output(name: str | None, graph: str) -> Iterator[BinaryIO | None]:
    """The file of `-o`. A run that is stopped leaves in it the pairs that came first."""
    from oocfar.runtime.run import Stopped

    if name is None or name == "-":
        yield None
        return
    if os.path.isfile(name) and os.path.exists(graph) and os.path.samefile(name, graph):
        raise InputError(f"{name} is the graph itself: write the pairs to another file")
    stopped = True
    with output.opened(name) as file, contextlib.suppress(Stopped):
        yield file
        stopped = False
    if stopped:
        raise Stopped


@click.command("pairs")
@options.graph
@click.option(
    "--min-distance",
    type=click.IntRange(min=0),
    default=1,
    metavar="D",
    help="Leave out the pairs that are nearer than this.",
)
@click.option("--limit", type=click.IntRange(min=0), metavar="K", help="Stop after K pairs.")
@click.option("--count", is_flag=True, help="Print only how many pairs each distance has.")
@options.largest_block
@click.option("--output", "-o", "name", metavar="FILE", help="Write the pairs here, not to stdout.")
@options.store
@options.limits
@options.scheduler
@options.output
def command(
    graph: str, min_distance: int, limit: int | None, count: bool, largest_block: bool,
    name: str | None, as_json: bool, quiet: bool, **settings: Any,
) -> None:  # fmt: skip
    """List the far-apart pairs of GRAPH by falling distance, as lines of u, v and distance.

    u and v are far apart if no neighbour of either is farther from the other. Pairs are computed
    only as they are written. With --store they are also kept there, and the run can be resumed.
    """
    with running.task(quiet) as task, _output(name, graph) as file:
        from oocfar.api.pairs import job

        def work(current: Session) -> None:
            if count and limit is None and file is None:
                report(task, current, as_json)
            else:
                _list(task, current, file, limit, count, as_json)

        graphs.for_each(task, graph, job(min_distance, largest_block), work, **settings)
