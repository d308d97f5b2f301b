"""The options that describe a channel."""

import dataclasses
import functools
from typing import Any, get_args

import click

from dloco_cli.channel.lab import Model
from dloco_cli.channel.model import Channel
from dloco_cli.commands.numbers import list_of_numbers, number, share
from dloco_cli.commands.options import Callback, stack

_OPTIONS = [
    click.option(
        "--model",
        type=click.Choice(get_args(Model)),
        help="The rates, bursts, depth and ends of a sequencer, a synthesis or old age; other options adjust it.",
    ),
    click.option(
        "--lab",
        metavar="NAME|FILE",
        help="Instead, a real lab: the file that `dloco calibrate` wrote, or a name from `dloco profiles --labs`.",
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
    click.option("--years", multiple=True, callback=list_of_numbers, metavar="Y", help="The age, with --half-life."),
    click.option(
        "--half-life",
        type=number,
        metavar="YEARS",
        help="In which half of all 150-base strands break. Ask whoever packs the sample.",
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
_FIELDS = [field.name for field in dataclasses.fields(Channel) if field.name not in (*_OWN_OPTIONS, "lab")]


_ONE_SETTING = [
    click.option(
        "--error",
        type=share,
        metavar="RATE",
        help="Errors a base in all, in the model's mix (iid: 53% sub, 45% del, 2% ins).",
    ),
    click.option("--depth", type=number, metavar="D", help="Mean reads for each strand.  [default: the model's]"),
    click.option(
        "--half-lives",
        type=number,
        metavar="H",
        help="The age. In one, half of all 150-base strands break.  [default: 5 for decay, else 0]",
    ),
    click.option(
        "--copies",
        type=number,
        metavar="N",
        help="Molecules of each strand.  [default: 10 if aged, 200 for photolithography, else one for each read]",
    ),
]


def _age(
    half_lives: list[float] | float | None, years: list[float], half_life: float | None
) -> list[float] | float | None:
    """In half-lives: a list if the command takes one."""
    if not years and half_life is None:
        return half_lives
    if half_lives not in (None, []):
        raise click.UsageError("give the age in --half-lives or in --years, not both")
    if not years or half_life is None or not half_life > 0:
        raise click.UsageError("--years and --half-life go together, and the half-life must be above 0")
    if half_lives is None and len(years) > 1:
        raise click.UsageError("--years takes one age here")
    return years[0] / half_life if half_lives is None else [age / half_life for age in years]


def one_channel(command: Callback, if_idle: str = "iid") -> Callback:
    """The command gets `channel`, with its error rate, depth, age and copies."""

    @functools.wraps(command)
    def resolve(channel: Channel, error: float | None, **given: Any) -> None:
        channel = channel if error is None else channel.with_error_rate(error)
        changes = {name: value for name in _OWN_OPTIONS[1:] if (value := given.pop(name)) is not None}
        command(channel=dataclasses.replace(channel, **changes), **given)

    return stack(_ONE_SETTING, channel(resolve, if_idle))


def channel(command: Callback, if_idle: str = "illumina") -> Callback:
    """The command gets `channel`. If no option names any errors, it is that of the lab `if_idle`."""

    @functools.wraps(command)
    def resolve(**given: Any) -> None:
        changes = {name: value for name in _FIELDS if (value := given.pop(name)) is not None}
        given["half_lives"] = _age(given["half_lives"], given.pop("years"), given.pop("half_life"))
        has_errors = given.get("error_rates") or given.get("error") is not None
        is_idle = not has_errors and not changes.keys() & {"substitution", "insertion", "deletion"}
        is_aged = given["half_lives"] not in (None, [])
        model, lab = given.pop("model"), given.pop("lab")
        if model and lab is not None:
            raise click.UsageError("give --model or --lab, not both")
        if lab is not None:
            from dloco_cli.api.endpoints import refuse_overlap

            refuse_overlap([lab], [given[name] for name in ("output", "mate", "plot") if given.get(name, "-") != "-"])
        chosen = (model or ("decay" if is_aged else if_idle if is_idle else "iid")) if lab is None else lab
        command(channel=dataclasses.replace(Channel.from_lab(chosen), **changes), **given)

    return stack(_OPTIONS, resolve)
