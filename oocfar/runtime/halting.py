"""How a unit of work gives way when its result is no longer wanted.

Each thread that runs units has a flag, which its executor raises when the run stops. Python code
calls `give_way` between two calls of a kernel. A kernel that may run long is handed the `flag`,
and returns early once it is raised. Its caller then calls `give_way` before using what it left.
"""

import threading

import numpy as np


class Halted(Exception):
    """The unit was abandoned. Nobody reads its result."""


def new_flag() -> np.ndarray:
    return np.zeros(1, np.int8)


class _Thread(threading.local):
    flag = new_flag()


_thread = _Thread()


def obey(flag: np.ndarray) -> None:
    """Make this thread's units give way once `flag[0]` is set."""
    _thread.flag = flag


def flag() -> np.ndarray:
    """This thread's flag. Outside a unit it is never raised."""
    return _thread.flag


def give_way() -> None:
    if _thread.flag[0]:
        raise Halted
