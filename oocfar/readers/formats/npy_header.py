"""The header of a .npy file, which gives the shape and the type of its array."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.lib import format as npy

from oocfar.errors import InputError
from oocfar.readers.text.containers import Bytes

_MAX_HEADER_BYTES = 10_000
_MAX_ITEM_BYTES = 1 << 16


class Header(NamedTuple):
    shape: tuple[int, ...]
    by_column: bool
    dtype: np.dtype


def read_header(content: Bytes) -> Header:
    """Read up to the first value. NumPy does the parsing, but would trust the sizes it finds."""
    damaged = InputError(f"{content.name}: this is no .npy file, or its header is damaged")
    start = content.peek(12).ljust(12, b"\0")
    version, length = start[6], int.from_bytes(start[8:], "little")
    if version > 1 and length > _MAX_HEADER_BYTES:  # Version 1 has only two bytes for the length.
        raise damaged
    parse = npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0
    try:
        with warnings.catch_warnings(action="ignore"):
            npy.read_magic(content)
            header = Header._make(parse(content))
    except InputError:
        raise
    except Exception:  # NumPy evaluates the header, and lets many kinds of error through.
        raise damaged from None
    if min(header.shape, default=0) < 0 or not 0 < header.dtype.itemsize <= _MAX_ITEM_BYTES:
        raise damaged
    return header
