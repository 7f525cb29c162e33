"""`oocfar export`."""

import click

import oocfar
from oocfar.cli import options, running


@click.command("export", epilog=options.examples("export run.zarr run.h5"))
@click.argument("store", type=options.PATH)
@click.argument("file", type=options.PATH)
@options.output
def command(store: str, file: str, as_json: bool, quiet: bool) -> None:
    """Copy the last checkpoint of STORE into FILE, one HDF5 file with the same array paths.

    An unfinished run is exported too, and `oocfar resume FILE` carries it on, on any machine.
    """
    with running.task(quiet) as task:
        written = oocfar.export(store, file, progress=task.progress)
        said = f"Wrote {written.bytes:,} bytes to {file}."
        if not written.finished:
            said += f" Its run is unfinished: `oocfar resume {file}` goes on."
        task.print(written.to_dict(), said, as_json)
