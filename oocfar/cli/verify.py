"""`oocfar verify`."""

from typing import Any

import click

from oocfar.cli import options, running, text
from oocfar.errors import InputError


def _as_text(names: list[str], distances: list[int], sums: list[int], delta: float) -> str:
    from oocfar.engines.verify import SIDES

    sides = [f"d({text.labels([names[i]])}, {text.labels([names[j]])})" for i, j in SIDES]
    lines = [
        f"{sides[i]} + {sides[5 - i]} = {distances[i]} + {distances[5 - i]} = {sums[i]}"
        for i in range(3)
    ]
    _, middle, largest = sorted(sums)
    return "\n".join([*lines, f"δ = ({largest} - {middle}) / 2 = {text.half(delta)}"])


@click.command("verify", context_settings={"ignore_unknown_options": True})  # A label may be -1.
@options.graph
@click.argument("quadruple", nargs=4, metavar="A B C D")
@options.memory
@options.output
def command(
    graph: str, quadruple: tuple[str, ...], as_json: bool, quiet: bool, **settings: Any
) -> None:
    """Print the six distances among four vertices of GRAPH, and their δ.

    It uses plain breadth-first search and the definition, so it checks a witness independently of
    the engines.
    """
    with running.task(quiet) as task:
        from oocfar.api.session import session
        from oocfar.engines import verify

        with session(graph, None, progress=task.progress, **settings) as current:
            for line in text.reading(current.facts):
                task.note(line)
            vertices = [current.labels.find(label) for label in quadruple]
            distances = verify.six_distances(
                current.graph, vertices, lambda: current.run.step("searching")
            )
        if min(distances) < 0:
            apart = [quadruple[i] for i in verify.SIDES[distances.index(min(distances))]]
            raise InputError(f"no path joins {apart[0]!r} and {apart[1]!r}, so they have no δ")
        sums, delta = verify.three_sums(distances), verify.delta_of(distances)
        data = {"delta": delta, "quadruple": quadruple, "distances": distances, "sums": sums}
        task.print(data, _as_text(list(quadruple), distances, sums, delta), as_json)
