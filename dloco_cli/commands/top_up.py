from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.base.texts import counted
from dloco_cli.commands import options
from dloco_cli.commands.console import check_one_stdout, json_text, say, source_of, target_of, warn
from dloco_cli.commands.progress import progress_bar
from dloco_cli.reports.summary import chance_in_words

if TYPE_CHECKING:
    from dloco_cli.api.topping_up import TopUp
    from dloco_cli.formats.unpacking.streams import Source


def _summary(result: "TopUp", has_lab: bool) -> Iterator[str]:
    if result.price_list:
        yield f"The price list has {result.price_list}."
    if (margin := result.margin_before) is not None:
        yield (
            f"The pool {'is' if margin < 0 else 'has'} about {counted(abs(margin), 'oligo')} "
            f"{'short' if margin < 0 else 'to spare'}. Another run like this one fails "
            f"{chance_in_words(result.failure_chance_before)}."
        )
    if not result.oligos:
        yield "No top-up is needed, so nothing was written."
        return
    price = "" if result.price is None else f" for {result.price:,.2f} {result.currency}".rstrip()
    yield f"Wrote {counted(result.oligos, 'oligo')}{price}. Addresses are left for {result.addresses_left:,} more."
    if result.loss_expected is not None:
        assumed = "the lab foretells" if has_lab else "of the old"
        yield (
            f"With them it fails {chance_in_words(result.failure_chance)}, if each oligo is read as deeply, and about "
            f"{result.loss_expected:.0%} of the new ones are lost, as {assumed}."
        )
    yield (
        f"Mix the new oligos with the old in a like amount for each oligo: {result.oligos:,} new to "
        f"{result.old_oligos:,} old, which is a ratio of 1 to {result.old_oligos / result.oligos:.3g} by mass of DNA. "
        "Keep this sheet with the order's, and give them all to check, label and top-up."
    )


@click.command("top-up")
@click.argument("sheets", metavar="ORDER...", nargs=-1, required=True, type=options.FILE)
@options.output("the new oligos")
@click.option("--strands", type=click.IntRange(1), metavar="N", help="Add exactly so many.")
@click.option(
    "--reads",
    multiple=True,
    type=options.FILE,
    metavar="PATH",
    help="A run of the pool, which decides how many. Repeatable.",
)
@options.prices
@click.option("--lab", metavar="NAME|FILE", help="Where the new oligos are made.  [default: they fare as the old did]")
@options.certainty
@options.allowance
@options.avoid
@options.archive
@options.profile("found from the order")
@options.order_format("by the output's name, else fasta")
@options.as_json
@options.threads
def top_up(sheets: tuple[str, ...], reads: tuple[str, ...], output: str, as_json: bool, **given: Any) -> None:
    """Write more spare oligos for a pool that came short.

    ORDER is its sheet, with those of all earlier top-ups. Old and new oligos decode together. Exits 1 if no top-up is
    certain enough.

    \b
    Examples:
      dloco top-up order.csv --strands 250 -o more.csv
      dloco top-up order.csv --reads run/ --prices prices.csv --lab lab.yaml -o more.csv
    """
    from dloco_cli.api.counting import sheets_and_reads

    check_one_stdout(output, "-" if as_json else None)
    order: list[Source] = list(map(source_of, dict.fromkeys(sheets)))
    sources = list(map(source_of, dict.fromkeys(reads)))
    order, more = sheets_and_reads(order) if sources and order[1:] else (order, [])  # as after --reads R1.fq R2.fq
    with progress_bar() as progress:
        result = dloco_cli.top_up(order, target_of(output), reads=[*sources, *more] or None, progress=progress, **given)
    warn(result.warnings)
    if as_json:
        click.echo(json_text(result.to_dict()), nl=False)
    say("\n".join(_summary(result, given["lab"] is not None)))
