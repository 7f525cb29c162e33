"""The `client=` argument. Dask is optional, and is imported only when there is one."""

import contextlib
import importlib.util
from typing import Any

from oocfar.errors import OocfarError
from oocfar.runtime.executors import Executor


def executor_for(
    client: Any, memory: int | None
) -> contextlib.AbstractContextManager[Executor | None]:
    """The executor for a Dask client or a scheduler's address, or None to use threads."""
    if client is None:
        return contextlib.nullcontext()
    if importlib.util.find_spec("distributed") is None:
        raise OocfarError("a cluster needs Dask: pip install 'oocfar[dask]'")
    from oocfar.runtime.cluster import connected

    return connected(client, memory)
