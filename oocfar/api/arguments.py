"""Checks of the arguments that the public functions and the commands share."""

import math
import numbers
import re
from typing import Any

from oocfar.errors import InputError
from oocfar.runtime.budget import parse_size

_DURATION = r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*([smhd]?)"
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def duration(value: Any) -> float:
    """Seconds, from a number or from text such as "90", "30m" or "6h"."""
    amount = value
    if isinstance(value, str):
        match = re.fullmatch(_DURATION, value.strip().lower())
        amount = match and float(match[1]) * _SECONDS[match[2]]
    if not _is_number(amount) or not amount >= 0:
        raise InputError(f"{value!r} is not a time such as 90, 30m or 6h")
    return float(amount)


def integer(name: str, value: Any, least: int) -> int:
    """A whole number of at least `least`."""
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def number(name: str, value: Any, least: float) -> float:
    """A finite number of at least `least`."""
    if not _is_number(value) or not least <= value < math.inf:
        raise InputError(f"{name} must be a finite number of at least {least:g}, not {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """True or False. Text is refused, because "no" would count as true."""
    if not isinstance(value, numbers.Integral) and type(value).__name__ not in ("bool", "bool_"):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def limits(
    *,
    memory: Any = None,
    threads: Any = None,
    time_limit: Any = None,
    checkpoint_every: Any = 60.0,
    progress: Any = None,
) -> dict[str, Any]:
    """The same keywords, checked, and in bytes and seconds."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function that takes a Progress, not {progress!r}")
    return {
        "memory": None if memory is None else parse_size(memory),
        "threads": None if threads is None else integer("threads", threads, 1),
        "time_limit": None if time_limit is None else duration(time_limit),
        "checkpoint_every": duration(checkpoint_every),
        "progress": progress,
    }
