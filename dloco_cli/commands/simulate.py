import dataclasses
import io
from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.commands import channel_options, options
from dloco_cli.commands.console import json_text, print_table, say, source_of
from dloco_cli.commands.numbers import number, share
from dloco_cli.commands.progress import progress_bar

if TYPE_CHECKING:
    from dloco_cli.channel.model import Channel

_DEPTHS = (1, 2, 3, 4, 6, 10)
_SIZE = 20_000


def _numbers(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[float]:
    try:
        parse = share if parameter.name == "error_rates" else number
        return [parse(word) for text in texts for word in text.split(",")]
    except click.BadParameter:
        raise click.BadParameter("give numbers separated by commas, such as 2,4,8") from None


@click.command(cls=options.PrimersCommand)
@click.argument("pool", type=options.FILE, required=False)
@click.option(
    "--depth",
    "depths",
    multiple=True,
    callback=_numbers,
    metavar="LIST",
    help="Depths to try.  [default: 1,2,3,4,6,10; five times that for photolithography]",
)
@click.option(
    "--error",
    "error_rates",
    multiple=True,
    callback=_numbers,
    metavar="LIST",
    help="Total error rates to try, in the model's mix.",
)
@click.option(
    "--trials", type=click.IntRange(1), metavar="N", default=10, show_default=True, help="Trials at each point."
)
@channel_options.channel
@click.option("--paired", is_flag=True, help="Read 2x150 pairs.")
@click.option(
    "--size", type=click.IntRange(0, 10**8), metavar="BYTES", help=f"With no POOL: the file to try.  [default: {_SIZE}]"
)
@options.profile("the pool's, or default")
@options.design
@options.seed
@options.as_json
@options.plot
@options.threads
def simulate(
    pool: str | None, channel: "Channel", depths: list[float], as_json: bool, plot: str | None, **given: Any
) -> None:
    """Find how deep a design must be sequenced.

    Runs seeded trials on POOL, or on a random file encoded with the options given. With no errors named, the model is
    illumina.

    \b
    Examples:
      dloco simulate pool.fasta --model nanopore --depth 3,4,6,10
      dloco simulate -p robust --rate 1.0 --depth 10 --error 0.1,0.15,0.2 --plot limits.png
    """
    import random

    from dloco_cli.commands.plots import draw_outcomes, figure_for

    design = {key: given.pop(key) for key in ("size", "redundancy", "rate", "primers", "avoid")}
    design = {key: value for key, value in design.items() if value not in (None, ())}
    if pool and design:
        raise click.UsageError(f"POOL is already encoded, so --{next(iter(design))} does not apply; leave one out")
    strands = source_of(pool) if pool else io.BytesIO()
    with figure_for(plot, [strands]) as figure:
        if isinstance(strands, io.BytesIO):
            data = random.Random(given["seed"]).randbytes(design.pop("size", _SIZE))
            dloco_cli.encode(data, strands, profile=given["profile"] or "default", threads=given["threads"], **design)
            strands.seek(0)
        with progress_bar() as progress:
            depths = depths or [depth * max(channel.depth / _DEPTHS[-1], 1) for depth in _DEPTHS]
            outcomes = dloco_cli.simulate(strands, channel, depths=depths, progress=progress, **given)
        if figure:
            draw_outcomes(figure, outcomes)
    if as_json:
        click.echo(json_text([dataclasses.asdict(outcome) for outcome in outcomes]), nl=False)
    else:
        rows = [(f"{o.depth:g}", f"{o.error_rate:.2%}", f"{o.recovered}/{o.trials}") for o in outcomes]
        print_table(("depth", "errors", "recovered"), rows)
    for rate in dict.fromkeys(outcome.error_rate for outcome in outcomes):
        tried = [outcome for outcome in outcomes if outcome.error_rate == rate]
        failed = max((outcome.depth for outcome in tried if outcome.recovered < outcome.trials), default=-1)
        enough = min((outcome.depth for outcome in tried if outcome.depth > failed), default=None)
        verdict = (
            "no depth tried recovered every trial" if enough is None else f"every trial recovered from depth {enough:g}"
        )
        if enough is None and tried[-1].obstacle:
            verdict += f", and none will: {tried[-1].obstacle}"
        say(f"{channel.model}, {rate:.2%} errors (simulated): {verdict}")
