"""`oocfar export`."""

import contextlib

import click

from oocfar.cli import options, running


@click.command("export")
@click.argument("store")
@click.argument("file")
@options.output
def command(store: str, file: str, as_json: bool, quiet: bool) -> None:
    """Seal the last checkpoint of STORE into FILE, one HDF5 file with the same array paths.

    An unfinished run is exported too, and `oocfar resume FILE` carries it on, on any machine.
    """
    with running.task(quiet) as task:
        from oocfar.api.jobs import unfinished
        from oocfar.api.mending import meter
        from oocfar.store import opening

        target = opening.as_path(file)
        with contextlib.closing(opening.open_readonly(store, scratch=True)) as source:
            opening.export(source, target, meter(task.progress, "sealing", source.committed))
            finished = "graph" in source.state and unfinished(source.state) is None
        size = target.stat().st_size
        remark = "" if finished else f" Its run is unfinished: `oocfar resume {file}` goes on."
        data = {"file": file, "bytes": size, "finished": finished}
        task.print(data, f"Wrote {size:,} bytes to {file}.{remark}", as_json)
