"""`oocfar check`."""

import click

from oocfar.cli import options, running, text
from oocfar.errors import StoreError


@click.command("check")
@click.argument("store")
@options.memory
@options.output
def command(store: str, memory: int | None, as_json: bool, quiet: bool) -> None:
    """Verify the checksums, the structure and the witness of STORE. Exit with 2 if any is wrong."""
    with running.task(quiet) as task:
        from oocfar.api.checking import check

        found = check(store, memory, task.progress)
        if found["ok"] or as_json:
            arrays = f"{text.counted(found['arrays'], 'array')} of {found['bytes']:,} bytes"
            witness = " The witness has the value that is claimed." * found["witness"]
            task.print(found, f"{store} is ok: {arrays} are intact.{witness}", as_json)
        if not found["ok"]:
            raise StoreError("\n".join(found["problems"]))
