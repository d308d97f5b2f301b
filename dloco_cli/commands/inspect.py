from typing import Any

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import (
    CHECK_FAILED,
    check_one_stdout,
    fail,
    json_text,
    print_table,
    printable,
    source_of,
    warn,
)
from dloco_cli.commands.numbers import number
from dloco_cli.commands.progress import progress_bar
from dloco_cli.reports.summary import archive_summary, run_summary, years_summary


def _list_archives(report: "dloco_cli.Report") -> None:
    rows = [
        (seen.archive, seen.profile, seen.approximate_size, seen.strands_found, seen.strands_needed,
         " ".join(seen.primers or "-"), printable(seen.source or "-"))
        for seen in report.archives
    ]  # fmt: skip
    print_table(("archive", "profile", "about bytes", "strands", "needed", "primers", "source"), rows)


@click.command(cls=options.PrimersCommand)
@click.argument("reads", nargs=-1, type=options.FILE)
@options.profile("found from the reads")
@options.primers("Pick out the file with these flanks.")
@options.archive
@options.exhaustive
@click.option(
    "--age", type=number, metavar="YEARS", help="Since the DNA was stored. Foretells the years that are left."
)
@options.as_json
@options.plot
@options.html
@options.threads
@options.verbose
def inspect(reads: tuple[str, ...], as_json: bool, plot: str | None, html: str | None, **given: Any) -> None:
    """Show what a pool or a run holds, without writing the file.

    Exits 1 if the file cannot be recovered. The plot shows GC, reads per strand and errors by position, and with
    --age the margin over the coming years.

    \b
    Examples:
      dloco inspect order.csv
      dloco inspect run_folder/ --json --plot run.png
      dloco inspect aliquot/ --age 25
    """
    from dloco_cli.commands.plots import draw_run, figure_for, page_for

    sources = [source_of(path) for path in dict.fromkeys(reads or ("-",))]
    check_one_stdout(html, "-")
    with figure_for(plot, sources) as figure, page_for(html, [*sources, plot]) as page:
        with progress_bar() as progress:
            report = dloco_cli.inspect(sources, progress=progress, **given)
        warn(report.warnings)
        if as_json:
            click.echo(json_text(report.to_dict()), nl=False)
        else:
            verdict = ("recoverable", "yes" if report.recovered else "no")
            for label, text in (
                *archive_summary(report),
                *run_summary(report),
                *(years_summary(report) if given["age"] else ()),
                verdict,
            ):
                click.echo(f"{label:<16} {text}")
            if len(report.archives) > (report.archive is not None):
                _list_archives(report)
        if figure and report.gc_histogram:
            draw_run(figure, report)
        if page:
            from dloco_cli.reports.page import write_run_page

            write_run_page(page, ", ".join(reads or ("standard input",)), report)
    if not report.recovered:
        fail(str(report.error), CHECK_FAILED)
