from typing import Any

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import check_one_stdout, say, target_of, warn
from dloco_cli.commands.progress import progress_bar
from dloco_cli.reports.summary import code_summary


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False))
@options.output("the oligos")
@click.option(
    "--primers-out",
    required=True,
    type=options.FILE,
    metavar="FILE",
    help="Where the table of files, archives and PCR primers goes, as CSV.",
)
@click.option(
    "--taken",
    multiple=True,
    type=click.Path(readable=False),
    metavar="TABLE",
    help="An earlier pool's --primers-out, whose primers and archive names are avoided. Repeatable.",
)
@click.option("--pack", is_flag=True, help="Pack each file by itself, so that it comes back under its name.")
@options.profile("default")
@options.design
@options.room("0")
@options.order_format("by the output's name, else fasta")
@click.option("--name", help="Oligos are called NAME_1_1, NAME_1_2, ...  [default: their file's name]")
@options.no_check
@options.threads
def pool(files: tuple[str, ...], output: str, primers_out: str, profile: Any, **given: Any) -> None:
    """Write many files as one order, each with primers of its own.

    FILES may be folders, which are packed. Parity options hold for each file, but --strands for the whole order. The
    primers have not been tested in a lab.

    \b
    Example:
      dloco pool *.pdf photos/ --length 200 -o order.csv --primers-out primers.csv
    """
    check_one_stdout(output, primers_out)
    given["check"] = not given.pop("no_check")
    given = {key: value for key, value in given.items() if value not in (None, ())}
    with progress_bar() as progress:
        targets = target_of(output), target_of(primers_out)
        pools = dloco_cli.pool(files, *targets, profile=profile or "default", progress=progress, **given)
    options.say_if_names_are_lost(files, given["pack"], "with --pack, `decode --all --extract` gives the names back")
    warn([f"{file}: {warning}" for file, one in zip(files, pools, strict=True) for warning in one.warnings])
    strands, bases = sum(one.strands_written for one in pools), sum(one.total_bases for one in pools)
    say(
        f"wrote {len(pools)} files, {sum(one.size for one in pools):,} bytes, as {strands:,} oligos of "
        f"{pools[0].oligo_length} bases, {bases:,} in all ({code_summary(pools[0])}); "
        f"{min(one.loss_tolerated for one in pools):.1%} of each file's may be lost"
    )
