"""The splitter checks no bounds, so the room that it gets must hold every field."""

import random

import numpy as np
import pytest

from oocfar.readers.text.rows import Dialect, _most_fields
from oocfar.readers.text.splitter import Syntax, split


@pytest.mark.parametrize("separator", b"\0\t,|")
@pytest.mark.parametrize("or_blanks", [False, True])
def test_no_field_is_written_past_its_room(separator, or_blanks):
    rng = random.Random(separator)
    syntax = Syntax(separator, ord('"'), or_blanks, Dialect().comment_openings())
    for _ in range(2000):
        chunk = bytes(rng.choices(b'a1#",| \t\n', k=rng.randrange(12))) + b"\n"
        data = np.frombuffer(chunk, np.uint8)
        rows, fields = np.full((2, 3, len(chunk)), -1)
        split(data, syntax, data.copy(), rows, fields)
        assert (fields[0, _most_fields(data, separator) :] == -1).all(), chunk
