from typing import Any

import click

from dloco_cli.commands import options
from dloco_cli.commands.progress import logged_progress

_READS_PER_JOB = 1_000_000


@click.command(cls=options.PrimersCommand)
@click.argument("reads", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("--work", required=True, type=click.Path(), metavar="DIR", help="The folder that all jobs share.")
@click.option("--run", "job", metavar="JOB", help="Run this job, instead of listing those that are due.")
@click.option(
    "--reads-per-job",
    type=click.IntRange(1),
    default=_READS_PER_JOB,
    show_default=True,
    metavar="N",
    help="How finely a stage is split. It never changes the result.",
)
@options.profile("found from the reads")
@options.primers("Pick out the file with these flanks.")
@options.archive
@click.option("--read-all", is_flag=True, help="As for decode.")
@options.exhaustive
@options.threads
@options.verbose
def jobs(
    reads: tuple[str, ...], work: str, job: str | None, reads_per_job: int, threads: int | None, **given: Any
) -> None:
    """Split a decode into jobs for a cluster.

    Prints the jobs that can run now, one a line. Run each with --run, on any machine that sees READS and DIR, and
    list again. When nothing is printed, `dloco decode` with the same READS, DIR and options writes the file.

    \b
    Example:
      dloco jobs run/ --work work/ | xargs -r -P 8 -n 1 dloco jobs run/ --work work/ --run
    """
    from dloco_cli.api.decoding import make_request
    from dloco_cli.api.jobs import list_jobs, run_job

    reads, request = tuple(dict.fromkeys(reads)), make_request(**given)
    with logged_progress() as progress:
        if job is not None:
            return run_job(job, reads, work, request, threads, progress)
        due = list_jobs(reads, work, request, reads_per_job, threads, progress)
    for name in due:
        click.echo(name)
