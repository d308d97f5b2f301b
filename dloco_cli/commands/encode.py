from pathlib import Path
from typing import Any

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import say, source_of, target_of, warn
from dloco_cli.commands.progress import progress_bar

_SHEETS = {".csv", ".tsv", ".xlsx", ".xls"}


@click.command(cls=options.PrimersCommand)
@click.argument("input", type=options.FILE, default="-")
@options.output("the strands")
@options.profile("default")
@options.design
@click.option(
    "--format",
    type=click.Choice(["fasta", "txt", "csv"]),
    help="txt: one strand a line; csv: name and sequence.  [default: fasta]",
)
@click.option("--name", help="Strands are called NAME_1, NAME_2, ...  [default: strand]")
@click.option(
    "--raw", is_flag=True, help="The paper's bare stream: no addresses, parity or hash. Nothing checks the result."
)
@options.threads
def encode(input: str, output: str, profile: Any, raw: bool, threads: int | None, **given: Any) -> None:
    """Write a file as DNA strands.

    \b
    Examples:
      dloco encode photo.jpg > pool.fasta
      dloco encode photo.jpg -p robust --primers truseq --avoid GAATTC --format csv -o order.csv
    """
    given = {key: value for key, value in given.items() if value not in (None, ())}
    if raw and given:
        raise click.UsageError(f"--raw writes the bare stream, and does not go with --{next(iter(given))}")
    if "format" not in given and (suffix := _SHEETS.intersection(Path(output.lower()).suffixes)):
        warn([f"{output} is written as FASTA, whatever {suffix.pop()} may suggest; for a sheet, add --format csv"])
    with progress_bar() as progress:
        shared: dict[str, Any] = {"profile": profile or "default", "threads": threads, "progress": progress}
        if raw:
            summary = f"wrote {dloco_cli.encode_raw(source_of(input), target_of(output), **shared):,} raw strands"
        else:
            pool = dloco_cli.encode(source_of(input), target_of(output), **shared, **given)
            summary = (
                f"wrote {pool.size:,} bytes as {pool.strands_written:,} strands of {pool.strand_length} bases "
                f"(profile {pool.profile}, archive {pool.archive}): {pool.net_rate:.3f} bits a base, "
                f"{pool.loss_tolerated:.1%} may be lost"
            )
    say(summary)
