from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.base.texts import counted
from dloco_cli.commands import options
from dloco_cli.commands.console import (
    CHECK_FAILED,
    check_one_stdout,
    fail,
    json_text,
    printable,
    source_of,
    target_of,
    warn,
)
from dloco_cli.commands.progress import progress_bar
from dloco_cli.orders.tuning import SHOWN_ROWS
from dloco_cli.reports.summary import pool_summary

if TYPE_CHECKING:
    from dloco_cli.api.checking import Checked
    from dloco_cli.diagnosis.report import Report
    from dloco_cli.formats.unpacking.streams import Source


def _outlook(report: "Report", has_reads: bool) -> str:
    name = f"archive {report.archive}" + (f" ({report.file})" if report.file else "")
    margin = report.margin if report.best_margin is None else report.best_margin
    if not report.recovered:
        return f"{name} {'does' if has_reads else 'would'} not come back" + (
            f": margin {margin:,}" if (margin or 0) < 0 else ""
        )
    outlook = "comes back from these reads:" if has_reads else f"would come back: {report.strands_found:,} of"
    return (
        f"{name}, {counted(report.size or 0, 'byte')}, {outlook} {report.strands_written:,} oligos, "
        f"{report.strands_needed:,} needed, margin {margin:,}"
    )


def _show(result: "Checked", err: bool) -> None:
    faults = result.faults if result.archives else []
    lines = [*map(str, faults[:SHOWN_ROWS])]
    if len(faults) > SHOWN_ROWS:
        lines.append(f"and {len(faults) - SHOWN_ROWS:,} more rows, which --json lists")
    lines += (f"{label:<16} {text}" for label, text in (pool_summary(result.census) if result.census else ()))
    lines += (_outlook(report, result.census is not None) for report in result.archives)
    if result.passed and not result.census:
        lines.append(f"the sheet is the whole order: {counted(result.rows, 'row')}, all sound")
    for line in lines:
        click.echo(printable(line), err=err)


@click.command(cls=options.PrimersCommand)
@click.argument("paths", metavar="ORDER... [READS]...", nargs=-1, required=True, type=options.FILE)
@click.option(
    "--reads",
    multiple=True,
    type=options.FILE,
    metavar="PATH",
    help="Names the reads, so that all arguments are sheets. Repeatable.",
)
@click.option("--counts", type=options.FILE, metavar="FILE", help="Write each oligo's reads and errors, as CSV.")
@click.option(
    "--file",
    multiple=True,
    type=click.Path(readable=False),
    metavar="PATH",
    help="The file or folder that the order should hold. Repeatable.",
)
@options.primers("The flanks that every oligo should have.")
@options.avoid
@click.option("--vendor", metavar="NAME", help="Check the limits of twist, idt or agilent.")
@options.profile("found from the order")
@options.as_json
@options.plot
@options.html
@options.threads
def check(
    paths: tuple[str, ...],
    reads: tuple[str, ...],
    counts: str | None,
    as_json: bool,
    plot: str | None,
    html: str | None,
    **given: Any,
) -> None:
    """Check that a sheet is the whole order, and with reads, that you got it.

    A sheet passes only if every row is a sound oligo, and none is lost, doubled, cut or changed. Rows may stand in any
    order. With READS it counts those of each oligo, and their errors; the designs may then be anyone's. It exits 1 if
    the sheet has a fault, or a file does not come back.

    \b
    Examples:
      dloco check order.csv --file photos/ --primers truseq --vendor twist
      dloco check order.csv R1.fq R2.fq --counts counts.csv --plot pool.png
    """
    from dloco_cli.commands.plots import draw_pool, figure_for, page_for

    check_one_stdout(counts, "-" if as_json else None)
    check_one_stdout(html, "-")
    sheets: list[Source] = list(map(source_of, dict.fromkeys(paths)))
    sources: list[Source] = list(map(source_of, dict.fromkeys(reads)))
    if sheets[1:] and not sources:
        from dloco_cli.api.counting import sheets_and_reads

        sheets, sources = sheets_and_reads(sheets)
    if plot and not sources:
        raise click.UsageError("--plot draws reads; name them after the order")
    with (
        figure_for(plot, [*sheets, *sources, counts]) as figure,
        page_for(html, [*sheets, *sources, *given["file"], counts, plot]) as page,
    ):
        with progress_bar() as progress:
            table = None if counts is None else target_of(counts)
            result = dloco_cli.check(sheets, sources or None, counts=table, progress=progress, **given)
        if figure and result.census:
            draw_pool(figure, result.census)
        if page:
            from dloco_cli.reports.page import write_check_page

            problems = [*result.problems, *map(str, result.faults[:SHOWN_ROWS])]
            write_check_page(page, paths[0], result.archives, result.census, problems, result.warnings)
    warn(result.warnings)
    if as_json:
        click.echo(json_text(result.to_dict()), nl=False)
    else:
        _show(result, err=counts == "-")
    if not result.passed:
        fail("; ".join(result.problems) + ("" if sources else ". Do not order it as it is"), CHECK_FAILED)
