"""What `oocfar inspect` says about a whole store."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

from oocfar.api import jobs
from oocfar.cli import plots, text
from oocfar.cli.pairs import totals

if TYPE_CHECKING:
    from oocfar.api.stored import Contents

MOST_BARS = 30


def _state(contents: Contents) -> str:
    if contents.store.running:
        return "running"
    if jobs.unfinished(contents.state) or "graph" not in contents.state:
        return "unfinished"
    return "done" if contents.state.get("jobs") else "imported"


def _result(contents: Contents) -> dict[str, Any]:
    found = contents.state.get("result", {})
    lower, upper, witness = found.get("lower"), found.get("upper"), found.get("witness")
    exact = lower is not None and lower == upper
    return {
        "delta": lower if exact else None,
        "lower": lower,
        "upper": upper,
        "exact": exact,
        "witness": witness and [contents.labels.text(v) for v in witness],
        "diameter": found.get("diameter"),
        "engine": found.get("engine"),
    }


def _statuses(contents: Contents) -> list[dict[str, Any]]:
    """The runs of distances that share a status, falling. The first has no upper end."""
    pairs = contents.pairs
    if pairs is None:
        return []
    top = max(pairs["floor"], contents.complete_from or 0, *contents.ranges)
    cuts = {1, pairs["floor"], top + 1, contents.complete_from or 1}
    cuts |= {d + step for d in contents.ranges for step in (0, 1)}
    runs = itertools.groupby(sorted(cuts, reverse=True), contents.status)
    found: list[dict[str, Any]] = []
    for status, distances in runs:
        last = found[-1]["from"] - 1 if found else None
        found.append({"status": status, "from": min(distances), "to": last})
    return found


def as_data(contents: Contents) -> dict[str, Any]:
    graph, arrays = contents.state.get("graph", {}), contents.store.committed
    return {
        "state": _state(contents),
        "jobs": contents.state.get("jobs", {}),
        "vertices": graph.get("vertices"),
        "edges": graph.get("edges"),
        **_result(contents),
        "bytes": sum(array.nbytes for array in arrays.values()),
        "arrays": {path: array.nbytes for path, array in sorted(arrays.items())},
        "scope": contents.pairs and contents.pairs["scope"],
        "complete_from": contents.complete_from,
        "buckets": _statuses(contents),
        **totals(contents.histogram),
    }


def _bytes(count: int) -> str:
    power = min(max(count.bit_length() - 1, 0) // 10, 4)
    return f"{count / 1024**power:.1f} {'KMGT'[power - 1]}B" if power else f"{count} bytes"


def _between(low: int, high: int | None) -> str:
    return f"{low} and up" if high is None else f"{low}" if low == high else f"{low} to {high}"


def _histogram(contents: Contents) -> str:
    """A bar for each distance, or for each few if there are many."""
    counts = contents.histogram
    low, high = min(counts), max(counts)
    step, rows = -(-(high - low + 1) // MOST_BARS), []
    for last in range(high, low - 1, -step):
        first = max(last - step + 1, low)
        count = sum(counts.get(d, 0) for d in range(first, last + 1))
        note = "" if contents.status(first) == "complete" else " (partial)"
        rows.append((_between(first, last), count, f"{count:,}{note}"))
    return plots.bars(rows)


def as_text(contents: Contents, data: dict[str, Any]) -> str:
    delta, pending = None, jobs.unfinished(contents.state)
    commands = pending["command"] if pending else ", ".join(data["jobs"])
    if data["lower"] is not None:
        delta = text.half(data["lower"])
        delta = delta if data["exact"] else f"between {delta} and {text.half(data['upper'])}"
    statuses = [f"{_between(run['from'], run['to'])} {run['status']}" for run in data["buckets"]]
    rows = {
        "state": f"{data['state']} ({commands})" if commands else data["state"],
        "graph": None if data["vertices"] is None else text.size(data["vertices"], data["edges"]),
        "δ": delta,
        "witness": data["witness"] and text.labels(data["witness"]),
        "diameter": data["diameter"],
        "engine": data["engine"],
        "size": _bytes(data["bytes"]),
        "pairs": f"{data['total']:,} in the {data['scope']}" if data["scope"] else "none held",
        "buckets": ", ".join(statuses) or None,
    }
    return text.fields(rows) + (f"\n\n{_histogram(contents)}" if data["total"] else "")
