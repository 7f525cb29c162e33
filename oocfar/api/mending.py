"""Verifies a store before a run goes on from it, and drops what can be computed again."""

import warnings
from collections.abc import Callable

from oocfar import __version__
from oocfar.api import jobs
from oocfar.errors import StoreError
from oocfar.runtime import stopping
from oocfar.runtime.run import Progress, Stopped
from oocfar.store import opening
from oocfar.store.base import SCRATCH
from oocfar.store.checked import CheckedArray
from oocfar.store.durable import DurableStore

Shown = Callable[[Progress], object] | None


def meter(
    progress: Shown, phase: str, arrays: dict[str, CheckedArray] | None = None
) -> opening.Step:
    """Shows the bytes of these arrays that have been handled, and stops on a signal."""
    done, total = 0, sum(array.nbytes for array in (arrays or {}).values())

    def step(nbytes: int) -> None:
        nonlocal done
        done += nbytes
        if progress is not None:
            progress(Progress(phase, done, total or None, None, None))
        if stopping.REQUESTED.is_set():
            raise Stopped

    return step


def verify(arrays: dict[str, CheckedArray], progress: Shown) -> None:
    step = meter(progress, "checking", arrays)
    for array in arrays.values():
        array.verify(step=step)


def is_sound(arrays: dict[str, CheckedArray], progress: Shown) -> bool:
    try:
        verify(arrays, progress)
    except StoreError:
        return False
    return True


def mend(store: DurableStore, progress: Shown) -> None:
    """Refuse a damaged graph. Drop whatever else cannot be trusted, to compute it again."""
    state = store.state
    groups = ["pairs", "eccentricities", SCRATCH]
    if "graph" in state:
        verify(store.arrays("graph"), progress)
    else:
        groups.append("graph")
    damaged = [group for group in groups if not is_sound(store.arrays(group), progress)]
    foreign = store.checkpoint.release != __version__ and bool(state.get(SCRATCH))
    store.checkpoint.release = __version__
    if not damaged and not foreign:
        return
    cause = "is damaged" if damaged else "was written by another release of oocfar"
    part = f"`{damaged[0]}`" if damaged else "the unfinished work"
    warnings.warn(f"{part} in {store.path} {cause}, and will be computed again", stacklevel=2)
    if "pairs" in damaged and jobs.is_done(state, "pairs"):
        del state["jobs"]["pairs"]
    for group in damaged:
        store.remove(group)
        state.pop(group, None)
    drop_scratch(store)


def drop_scratch(store: DurableStore) -> None:
    """Its arrays and its notes go together, and with them whatever they were still filling."""
    store.remove(SCRATCH)
    store.state.pop(SCRATCH, None)
    if not store.state.get("pairs", {}).get("done"):
        jobs.drop_pairs(store)
    if "graph" not in store.state:
        store.remove("graph")
