import contextlib
import dataclasses
import io
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.commands import channel_options, options
from dloco_cli.commands.console import json_text, print_table, say, source_of
from dloco_cli.commands.numbers import list_of_numbers, size
from dloco_cli.commands.progress import progress_bar
from dloco_cli.work.stopping import Stopped, left_with

if TYPE_CHECKING:
    from dloco_cli.api.simulation import Outcome
    from dloco_cli.channel.model import Channel

_DEPTHS = (1, 2, 3, 4, 6, 10)
_SIZE = 20_000
_LARGEST = 10**8


@click.command(cls=options.PrimersCommand)
@click.argument("pool", type=options.FILE, required=False)
@click.option(
    "--depth",
    "depths",
    multiple=True,
    callback=list_of_numbers,
    metavar="LIST",
    help="Depths to try.  [default: 1,2,3,4,6,10, and more for a deep model; its own with --half-lives or --copies]",
)
@click.option(
    "--error",
    "error_rates",
    multiple=True,
    callback=list_of_numbers,
    metavar="LIST",
    help="Total error rates to try, in the model's mix.",
)
@click.option("--half-lives", multiple=True, callback=list_of_numbers, metavar="LIST", help="Ages to try.")
@click.option(
    "--copies", multiple=True, callback=list_of_numbers, metavar="LIST", help="Molecules of each strand to try."
)
@click.option(
    "--trials", type=click.IntRange(1), metavar="N", default=10, show_default=True, help="Trials at each point."
)
@channel_options.channel
@click.option("--paired", is_flag=True, help="Read 2x150 pairs.")
@click.option("--size", type=size, metavar="BYTES", help=f"With no POOL: the file to try.  [default: {_SIZE}]")
@options.profile("the pool's, or default")
@options.design
@options.primers("Flanks to add.")
@options.seed
@options.as_json
@options.plot
@options.threads
def simulate(
    pool: str | None, channel: "Channel", depths: list[float], as_json: bool, plot: str | None, **given: Any
) -> None:
    """Find how deep a design must be sequenced, or how many copies must be stored.

    Runs seeded trials on POOL, or on a random file encoded with the options given. With no errors named, the model is
    illumina.

    \b
    Examples:
      dloco simulate pool.fasta --model nanopore-r9 --depth 3,4,6,10
      dloco simulate -p robust --rate 1.0 --depth 10 --error 0.1,0.15,0.2 --plot limits.png
      dloco simulate pool.fasta --model decay --half-lives 3,5,7 --copies 3,10,30 --plot age.png
    """
    import random

    from dloco_cli.commands.plots import draw_outcomes, figure_for

    design = {key: given.pop(key) for key in ("size", "redundancy", "rate", "strands", "length", "primers", "avoid")}
    design = {key: value for key, value in design.items() if value not in (None, ())}
    if pool and design:
        raise click.UsageError(f"POOL is already encoded, so --{next(iter(design))} does not apply; leave one out")
    if design.get("size", 0) > _LARGEST:
        raise click.UsageError(f"--size can be at most {_LARGEST:,} bytes here; `dloco plan` takes any")
    strands = source_of(pool) if pool else io.BytesIO()
    with figure_for(plot, [strands]) as figure:
        if isinstance(strands, io.BytesIO):
            data = random.Random(given["seed"]).randbytes(design.pop("size", _SIZE))
            dloco_cli.encode(data, strands, profile=given["profile"] or "default", threads=given["threads"], **design)
            given["profile"] = None if "length" in design else given["profile"]
            strands.seek(0)
        with _printing_if_stopped(as_json), progress_bar() as progress:
            if not depths and not given["half_lives"] and not given["copies"]:
                depths = [depth * max(channel.depth / _DEPTHS[-1], 1) for depth in _DEPTHS]
            outcomes = dloco_cli.simulate(strands, channel, depths=depths, progress=progress, **given)
        if figure:
            draw_outcomes(figure, outcomes)
    _print_outcomes(outcomes, as_json)
    for verdict in _verdicts(outcomes, "copies" if len(given["copies"]) > 1 else "depth"):
        say(f"{channel.traits.name}, {verdict}")


@contextlib.contextmanager
def _printing_if_stopped(as_json: bool) -> Iterator[None]:
    """Prints the trials that were finished, if a signal ends the others."""
    try:
        yield
    except Stopped as stop:
        if finished := left_with(stop, list):
            _print_outcomes(finished, as_json)
            sys.stdout.flush()
        raise


def _print_outcomes(outcomes: list["Outcome"], as_json: bool) -> None:
    if as_json:
        return click.echo(json_text([dataclasses.asdict(outcome) for outcome in outcomes]), nl=False)
    columns = {
        "half-lives": [f"{o.half_lives:g}" for o in outcomes] if any(o.half_lives for o in outcomes) else [],
        "copies": [f"{o.copies:g}" for o in outcomes if o.copies],
        "depth": [f"{o.depth:g}" for o in outcomes],
        "errors": [f"{o.error_rate:.2%}" for o in outcomes],
        "measured": [f"{o.measured_error_rate:.2%}" for o in outcomes],
        "recovered": [f"{o.recovered}/{o.trials}" for o in outcomes],
        "95% interval": ["{:.0%}-{:.0%}".format(*o.interval) for o in outcomes],
        "margin": ["?" if o.margin is None else f"{o.margin:+,}" for o in outcomes],
        "cause": [o.cause or "" for o in outcomes] if any(o.cause for o in outcomes) else [],
    }
    columns = {name: cells for name, cells in columns.items() if cells}
    print_table(list(columns), list(zip(*columns.values(), strict=True)))


def _verdicts(outcomes: list["Outcome"], sought: str) -> Iterator[str]:
    """How much of the `sought` field it takes, for each setting of the others."""
    from dloco_cli.commands.plots import series_along

    for label, tried in series_along(outcomes, sought).items():
        failed = max((getattr(one, sought) for one in tried if one.recovered < one.trials), default=-1)
        enough = min((getattr(one, sought) for one in tried if getattr(one, sought) > failed), default=None)
        if enough is not None:
            verdict = "every trial recovered from " + (
                f"depth {enough:g}" if sought == "depth" else f"{enough:g} copies"
            )
        else:
            verdict = f"no {'depth' if sought == 'depth' else 'number of copies'} tried recovered every trial"
            verdict += f", and none will: {tried[0].obstacle}" if tried[0].obstacle else ""
        yield f"{label} (simulated): {verdict}"
