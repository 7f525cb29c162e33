"""The mutants, as the TOML files in `tables/` list them: one file for each folder of engines.

tests = ["tests/engines/test_solve.py"]    # For the mutants that name none of their own

[[mutant]]
rule = "a cell's pair is too short"        # Unique within the table
file = "engines/sieve/tiles.py"            # Within oocfar/
old = ">= 2 * h"                           # Must occur exactly once
new = ">= 2 * h + 1"                       # One unit tighter
tests = ["tests/engines/test_planted.py"]  # Optional. Put the quickest killer first.
sound = "Both sides are even."             # Only if no test can fail, and then why
"""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]


class Mutant(NamedTuple):
    table: str
    rule: str
    file: str
    old: str
    new: str
    tests: Sequence[str]
    sound: str = ""

    @property
    def name(self) -> str:
        return f"{self.table}: {self.rule}"

    def path(self, root: Path) -> Path:
        return root / "oocfar" / self.file

    def applied(self, source: str) -> str:
        if (count := source.count(self.old)) != 1:
            raise ValueError(f"{self.name}: {self.old!r} occurs {count} times in {self.file}")
        return source.replace(self.old, self.new)


def all_mutants() -> list[Mutant]:
    mutants = []
    for path in sorted((Path(__file__).parent / "tables").glob("*.toml")):
        table = tomllib.loads(path.read_text("utf-8"))
        usual = {"table": path.stem, "tests": table.get("tests", [])}
        mutants += [Mutant(**usual | entry) for entry in table["mutant"]]
    return mutants
