import sys
from pathlib import Path
from typing import Any

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import say, target_of, warn
from dloco_cli.commands.progress import progress_bar
from dloco_cli.reports.summary import order_summary

_SHEETS = {".csv", ".tsv", ".xlsx", ".xls", ".zip"}


@click.command(cls=options.PrimersCommand)
@click.argument("inputs", metavar="[INPUT]...", nargs=-1, type=options.FILE)
@options.output("the strands")
@click.option("--pack", is_flag=True, help="Store the files and folders, with their names, as one compressed tar file.")
@options.profile("default")
@options.design
@options.room("0")
@options.primers("Flanks to add.")
@options.order_format("fasta")
@click.option("--name", help="Strands are called NAME_1, NAME_2, ...  [default: strand]")
@click.option(
    "--raw", is_flag=True, help="The paper's bare stream: no addresses, parity or hash. Nothing checks the result."
)
@options.no_check
@options.threads
def encode(
    inputs: tuple[str, ...], output: str, pack: bool, profile: Any, raw: bool, threads: int | None, **given: Any
) -> None:
    """Write a file or a folder as DNA strands.

    \b
    Examples:
      dloco encode photo.jpg > pool.fasta
      dloco encode photos/ --primers truseq --length 200 --avoid GAATTC --format csv -o order.csv
      dloco encode --pack notes.txt photo.jpg --strands 12000 --format xlsx -o order.xlsx
    """
    check = not given.pop("no_check")
    given = {key: value for key, value in given.items() if value not in (None, ())}
    if raw and (
        clashing := [key for key, value in (given | {"pack": pack}).items() if key != "format" and value is not False]
    ):
        raise click.UsageError(f"--raw writes the bare stream, and does not go with --{clashing[0]}")
    source = options.file_to_store(inputs, pack)
    if "format" not in given and (suffix := _SHEETS.intersection(Path(output.lower()).suffixes)):
        warn(
            [f"{output} is written as FASTA, whatever {suffix.pop()} may suggest; add --format csv, xlsx or a vendor's"]
        )
    if given.get("format") == "xlsx" and output == "-" and sys.stdout.isatty():
        raise click.UsageError("a workbook would garble the terminal; use -o FILE")
    with progress_bar() as progress:
        shared: dict[str, Any] = {"profile": profile or "default", "threads": threads, "progress": progress}
        if raw:
            return say(f"wrote {dloco_cli.encode_raw(source, target_of(output), **shared, **given):,} raw strands")
        pool = dloco_cli.encode(source, target_of(output), check=check, **shared, **given)
    warn(pool.warnings)
    say(order_summary(pool))
