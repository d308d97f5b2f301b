"""The options that describe a channel."""

import dataclasses
import functools
from typing import Any

import click

from dloco_cli.channel.model import TEXTURES, Channel, Model
from dloco_cli.commands.numbers import number, share
from dloco_cli.commands.options import Callback, stack

_OPTIONS = [
    click.option(
        "--model",
        type=click.Choice(list(TEXTURES)),
        help="The rates, bursts, depth and ends of a sequencer, a synthesis or old age; other options adjust it.",
    ),
    click.option("--sub", "substitution", type=share, metavar="RATE", help="Substitutions a base."),
    click.option("--ins", "insertion", type=share, metavar="RATE", help="Insertions a base."),
    click.option("--del", "deletion", type=share, metavar="RATE", help="Deletions a base."),
    click.option(
        "--synthesis-errors",
        type=share,
        metavar="RATE",
        help="More errors a base, which all reads of one molecule share; see --copies.",
    ),
    click.option(
        "--unevenness",
        type=number,
        metavar="CV",
        help="Spread of copy numbers beyond Poisson.  [default: exact copies]",
    ),
    click.option("--dropout", type=share, metavar="F", help="Share of strands lost."),
    click.option("--foreign", type=share, metavar="F", help="Random reads added for each true one."),
    click.option("--shuffle/--no-shuffle", default=None, help="Put the reads in random order."),
    click.option("--both-ways/--one-way", default=None, help="Reverse-complement half of the reads."),
    click.option("--untrimmed/--trimmed", default=None, help="Add random ends, and ligate a few reads."),
    click.option(
        "--after-flanks/--whole-oligo",
        default=None,
        help="Start reads after truseq or nextera flanks, as Illumina does when those are its adapters.",
    ),
]
_OWN_OPTIONS = ("model", "depth", "copies", "half_lives")
"""`simulate` takes lists of the last three."""
_FIELDS = [field.name for field in dataclasses.fields(Channel) if field.name not in _OWN_OPTIONS]


def channel(command: Callback) -> Callback:
    """The command gets `channel`."""

    @functools.wraps(command)
    def resolve(**given: Any) -> None:
        changes = {name: value for name in _FIELDS if (value := given.pop(name)) is not None}
        # Trials with no errors at all would tell nothing, so `simulate` then takes the common sequencer.
        is_idle = given.get("error_rates") == [] and not changes.keys() & {"substitution", "insertion", "deletion"}
        is_aged = given["half_lives"] not in (None, [])
        model: Model = given.pop("model") or ("decay" if is_aged else "illumina" if is_idle else "iid")
        command(channel=dataclasses.replace(Channel.preset(model), **changes), **given)

    return stack(_OPTIONS, resolve)
