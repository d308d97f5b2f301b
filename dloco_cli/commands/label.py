from typing import Any

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import say, source_of, warn
from dloco_cli.commands.progress import progress_bar


@click.command()
@click.argument("orders", metavar="ORDER...", nargs=-1, required=True, type=options.FILE)
@click.option("-o", "--output", required=True, type=click.Path(), metavar="DIR", help="The folder to write into.")
@options.profile("found from the order")
@options.threads
def label(orders: tuple[str, ...], output: str, **given: Any) -> None:
    """Write what goes in the box with the tube, which may outlive dloco.

    README.txt is a page to print, format.md describes the strands in full, and decode.py gets the files back with
    nothing but Python. Give every ORDER that shares the tube, at once or later: a box is added to.

    \b
    Example:
      dloco label order.csv -o box/
    """
    if output == "-":
        raise click.UsageError("a label is three files; name their folder with -o")
    with progress_bar() as progress:
        reports = dloco_cli.label(
            [source_of(path) for path in dict.fromkeys(orders)], output, progress=progress, **given
        )
    warn(list(dict.fromkeys(warning for report in reports for warning in report.warnings)))
    names = f"archive {reports[0].archive}" if len(reports) == 1 else f"{len(reports)} archives"
    say(
        f"wrote README.txt, format.md and decode.py into {output}, for {names}; print them, and keep them with the tube"
    )
