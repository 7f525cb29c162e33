"""`oocfar resume`."""

from typing import Any

import click

from oocfar.cli import hyperbolicity, import_, options, pairs, running


@click.command("resume")
@click.argument("store")
@options.limits
@options.scheduler
@options.output
def command(store: str, as_json: bool, quiet: bool, **limits: Any) -> None:
    """Carry on the run in STORE, with any budget and thread count. The input is not needed.

    A finished run prints its result at once.
    """
    with running.task(quiet) as task:
        from oocfar.api.resume import job_of, no_run
        from oocfar.api.session import session

        job = job_of(store)
        if job is not None and job["command"] == "hyperbolicity":
            hyperbolicity.print_if_stopped_early(task, job["engine"], as_json)
        with session(store, job, store=store, progress=task.progress, **limits) as current:
            if job is None:
                task.note(no_run(store) + ".")
                import_.report(task, current, store, as_json)
            elif job["command"] == "pairs":
                pairs.report(task, current, as_json)
            else:
                hyperbolicity.report(task, current, as_json)
