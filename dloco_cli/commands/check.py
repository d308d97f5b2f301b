from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.base.texts import counted
from dloco_cli.commands import options
from dloco_cli.commands.console import CHECK_FAILED, fail, json_text, printable, source_of, warn
from dloco_cli.commands.progress import progress_bar
from dloco_cli.orders.tuning import SHOWN_ROWS

if TYPE_CHECKING:
    from dloco_cli.api.checking import Checked
    from dloco_cli.diagnosis.report import Report


def _outlook(report: "Report") -> str:
    file = f" ({report.file})" if report.file else ""
    if not report.recovered:
        short = f": margin {report.margin:,}" if (report.margin or 0) < 0 else ""
        return f"archive {report.archive}{file} would not come back{short}"
    return (
        f"archive {report.archive}{file}, {counted(report.size or 0, 'byte')}, would come back: "
        f"{report.strands_found:,} of {report.strands_written:,} oligos, {report.strands_needed:,} needed, "
        f"margin {report.margin:,}"
    )


def _show(result: "Checked") -> None:
    faults = result.faults if result.archives else []
    lines = [*map(str, faults[:SHOWN_ROWS])]
    if len(faults) > SHOWN_ROWS:
        lines.append(f"and {len(faults) - SHOWN_ROWS:,} more rows, which --json lists")
    lines += map(_outlook, result.archives)
    if result.passed:
        lines.append(f"the sheet is the whole order: {counted(result.rows, 'row')}, all sound")
    for line in lines:
        click.echo(printable(line))


@click.command(cls=options.PrimersCommand)
@click.argument("sheets", metavar="ORDER...", nargs=-1, required=True, type=options.FILE)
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
@options.threads
def check(sheets: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Check that a sheet is the whole order, before you pay.

    Exits 0 only if every row is a sound oligo, and none is lost, doubled, cut or changed. Rows may stand in any order.
    Otherwise it names the rows, and says whether the file would still come back.

    \b
    Example:
      dloco check order.csv --file photos/ --primers truseq --vendor twist
    """
    with progress_bar() as progress:
        result = dloco_cli.check(list(map(source_of, dict.fromkeys(sheets))), progress=progress, **given)
    warn(result.warnings)
    if as_json:
        click.echo(json_text(result.to_dict()), nl=False)
    else:
        _show(result)
    if not result.passed:
        fail("; ".join(result.problems) + ". Do not order it as it is", CHECK_FAILED)
