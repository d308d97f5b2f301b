import dataclasses
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.commands import channel_options, options
from dloco_cli.commands.console import (
    CHECK_FAILED,
    check_one_stdout,
    fail,
    json_text,
    print_table,
    printable,
    say,
    target_of,
    warn,
)
from dloco_cli.commands.numbers import number, share, size
from dloco_cli.commands.progress import progress_bar
from dloco_cli.planning.tuning import POOR_LAB, ROOM
from dloco_cli.reports.summary import chance_in_words, order_summary

if TYPE_CHECKING:
    from dloco_cli.api.planning import Quote
    from dloco_cli.planning.offers import Offer


def _price(offer: "Offer", currency: str) -> str:
    return "-" if offer.price is None else f"{offer.price:,.2f} {printable(currency)}".strip()


def _show(result: "Quote", err: bool) -> None:
    echo = partial(click.echo, err=err)
    rows = [
        (_price(one, result.currency), f"{one.oligos:,}", one.oligo_length, f"{one.net_rate:.2f}",
         f"{one.loss_tolerated:.1%}", chance_in_words(one.failure_chance), f"{one.least_depth:g}")
        for one in result.offers
    ]  # fmt: skip
    if result.price_list:
        echo(printable(f"The price list has {result.price_list}.\n"))
    if rows:
        print_table(("price", "oligos", "length", "bits a base", "may be lost", "fails", "least depth"), rows, err)
        with_file = ", with your file's path for FILE" if " FILE " in str(result.offers[0].command) else ""
        echo(f"\nTo write each of them, the best first{with_file}:")
    for offer in result.offers:
        echo(f"  {printable(offer.command or '')}")
    if result.short:
        echo("\nThese fall short:" if rows else "These fall short:")
    for one in result.short:
        count = "oligos" if one.tier_oligos is None else f"{one.tier_oligos:,} oligos"
        price = "" if one.price is None else f" for {_price(one, result.currency)}"
        chance = "" if one.failure_chance is None else f" (fails {chance_in_words(one.failure_chance)})"
        echo(f"  {count} of {one.tier_length} bases{price}: {one.shortfall}{chance}")
    echo("\n" + printable(result.assumed))


@click.command(cls=options.PrimersCommand)
@click.argument("inputs", metavar="[INPUT]...", nargs=-1, type=options.FILE)
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Write the best order here.")
@click.option("--size", type=size, metavar="BYTES", help="In place of INPUT: a file that does not exist yet, as 50kB.")
@click.option("--pack", is_flag=True, help="As for encode.")
@options.prices
@click.option("--price-per-base", type=number, metavar="PRICE", help="Instead, for a vendor with no tiers.")
@options.certainty
@options.allowance
@partial(channel_options.one_channel, if_idle=POOR_LAB)
@click.option("--paired", is_flag=True, help="Read 2x150 pairs.")
@options.profile("any code")
@click.option(
    "--length",
    type=click.IntRange(1),
    metavar="N",
    help="At most N bases, primers included.  [default: the tiers', or 200]",
)
@click.option("--strands", type=click.IntRange(1), metavar="N", help="At most N oligos; with no price list, just N.")
@click.option("--redundancy", type=share, metavar="F", help="At least this share of the oligos may be lost.")
@click.option("--rate", type=number, metavar="BITS", help="Keep at least so many file bits a base.")
@options.room(f"{ROOM:g}")
@options.avoid
@options.primers("Flanks to add.")
@options.order_format("by the output's name, else fasta")
@click.option("--name", help="Oligos are called NAME_1, NAME_2, ...  [default: strand]")
@options.no_check
@options.seed
@options.as_json
@options.plot
@options.threads
def plan(
    inputs: tuple[str, ...], output: str | None, pack: bool, as_json: bool, plot: str | None, **given: Any
) -> None:
    """Find the cheapest order that will come back, and write it.

    It tries codes with the real decoder on simulated reads, and fills a tier with spare oligos. With no prices it plans
    the fewest bases. With no lab, model or errors named, it plans for a poor real lab. Exits 1 if no order is
    certain enough.

    \b
    Examples:
      dloco plan photos/ --prices prices.csv --primers truseq --lab lab.yaml --depth 10 -o order.csv
      dloco plan --size 5MB --price-per-base 0.002 --length 250 --model nanopore-r9 --depth 6
      dloco plan notes.txt --prices prices.xlsx --years 200 --half-life 50 --copies 30
    """
    from dloco_cli.commands.plots import draw_plan, figure_for

    check_one_stdout(output, "-" if as_json else None)
    source = None if given["size"] is not None and not inputs else options.file_to_store(inputs, pack)
    given["check"] = not given.pop("no_check")
    given = {key: value for key, value in given.items() if value is not None}
    with figure_for(plot, [*inputs, given.get("prices"), output]) as figure:
        with progress_bar() as progress:
            result = dloco_cli.plan(source, None if output is None else target_of(output), progress=progress, **given)
        if figure:
            draw_plan(figure, result)
    warn(result.warnings)
    options.say_if_names_are_lost(inputs, pack, "add --pack to keep it")
    if as_json:
        click.echo(json_text(dataclasses.asdict(result)), nl=False)
    else:
        _show(result, err=output == "-")
    if result.error:
        fail(result.error, CHECK_FAILED)
    if result.written:
        say(order_summary(result.written))
