"""A program that was written against an earlier release keeps working."""

import json
from pathlib import Path

import pytest

from tests.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("frozen/interface-*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_public_is_lost(release):
    now = interface()
    promised = json.loads(release.read_text(encoding="utf-8"))
    lost = {name: set(facts) - set(now.get(name, ())) for name, facts in promised.items()}
    assert promised.keys() <= now.keys()
    assert {name: facts for name, facts in lost.items() if facts} == {}
