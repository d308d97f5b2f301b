"""Options that several commands share."""

import functools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dloco_cli.commands.console import say, source_of
from dloco_cli.commands.numbers import number, share
from dloco_cli.design.primers import PRESETS, clean_letters
from dloco_cli.planning.tuning import CERTAINTY, LAB_ALLOWANCE, MODEL_ALLOWANCE

if TYPE_CHECKING:
    from dloco_cli.design.profiles import Profile

Callback = Callable[..., None]
FILE = click.Path(allow_dash=True, readable=False)

threads = click.option("--threads", type=click.IntRange(1), metavar="N", help="Threads to use.  [default: all cores]")
exhaustive = click.option(
    "--exhaustive", is_flag=True, help="Try everything, even if it seems hopeless or takes days. For an only copy."
)
avoid = click.option(
    "--avoid", multiple=True, metavar="MOTIF", help="IUPAC letters to keep out, in both orientations. Repeatable."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
seed = click.option("--seed", type=click.IntRange(0), metavar="N", default=1, show_default=True, help="Random seed.")
plot = click.option("--plot", type=FILE, metavar="FILE", help="Draw a plot (PNG, SVG or PDF); needs matplotlib.")
html = click.option("--html", type=FILE, metavar="FILE", help="Write the figures and plots as one web page.")
no_check = click.option("--no-check", is_flag=True, help="Do not read the order back.")
prices = click.option(
    "--prices", type=click.Path(readable=False), metavar="FILE", help="The vendor's tiers: CSV or a workbook."
)
certainty = click.option(
    "--certainty",
    type=share,
    default=f"{CERTAINTY:.1%}",
    show_default=True,
    metavar="F",
    help="The least chance that the file comes back.",
)
allowance = click.option(
    "--allowance",
    type=share,
    metavar="F",
    help=f"Share of oligos that may be lost beyond what is foretold.  "
    f"[default: {LAB_ALLOWANCE:.1%} for a lab, none for the poorest, {MODEL_ALLOWANCE:.0%} for a model]",
)
archive = click.option("--archive", metavar="NAME", help="Choose one of several archives by the name that is listed.")


def _show_log(context: click.Context, parameter: click.Parameter, is_verbose: bool) -> None:
    if is_verbose and not context.resilient_parsing:
        from dloco_cli.commands.progress import showing_log

        context.with_resource(showing_log())


verbose = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Log each guess and stage, for a bug report.",
)


def output(what: str) -> Callable[[Callback], Callback]:
    return click.option("-o", "--output", type=FILE, default="-", help=f"Where {what} go.  [default: standard output]")


def room(default: str) -> Callable[[Callback], Callback]:
    text = f"Keep addresses for a top-up of this share of the order.  [default: {default}]"
    return click.option("--room", type=share, metavar="F", help=text)


def file_to_store(inputs: Sequence[str], pack: bool) -> Any:
    """What `encode` takes for these arguments."""
    if pack and (not inputs or "-" in inputs):
        raise click.UsageError("--pack takes the names of files and folders, not standard input")
    if len(inputs) > 1 and not pack:
        raise click.UsageError("to store several files as one, add --pack; to keep them apart, use `dloco pool`")
    return list(inputs) if pack else source_of(inputs[0] if inputs else "-")


def say_if_names_are_lost(paths: Sequence[str], pack: bool, way_out: str) -> None:
    if not pack and any(path != "-" and Path(path).is_file() for path in paths):
        say(f"note: the DNA keeps a file's bytes, but its name is not kept; {way_out}")


def primers(purpose: str) -> Callable[[Callback], Callback]:
    """Needs `cls=PrimersCommand`."""
    text = f"{purpose} As they stand on the strand, 5' to 3'; or one word: {' or '.join(PRESETS)}."
    return click.option("--primers", nargs=2, metavar="FWD REV", help=text)


class PrimersCommand(click.Command):
    """Lets one word stand where --primers takes two: a preset, or FWD,REV."""

    def parse_args(self, context: click.Context, args: list[str]) -> list[str]:
        expanded: list[str] = []
        for arg in args:
            for word in arg.split("=", 1) if arg.startswith("--primers=") else [arg]:
                is_first = expanded[-1:] == ["--primers"]
                expanded += PRESETS.get(word.lower()) or _split_primers(word) if is_first else [word]
        for place in (place for place, word in enumerate(expanded) if word == "--primers"):
            first, second = [*expanded[place + 1 : place + 3], "", ""][:2]
            if not context.resilient_parsing and (not second or re.search("[^ACGTNRYSWKMBDHV]", clean_letters(second))):
                raise click.UsageError(
                    f"--primers takes two sequences, the forward and the reverse primer, or one of "
                    f"{' and '.join(PRESETS)}; it got {repr(first) + ' alone' if first else 'none'}",
                    context,
                )
        return super().parse_args(context, expanded)


def _split_primers(word: str) -> list[str]:
    parts = [part for part in re.split("[,;]", word) if part.strip()]
    return parts if 1 <= len(parts) <= 2 else [word]


def _complete_profile(context: click.Context, parameter: click.Parameter, text: str) -> list[str]:
    from dloco_cli.design.profiles import list_profiles

    return [shipped.name for shipped in list_profiles() if shipped.name.startswith(text)]


def profile(default: str) -> Callable[[Callback], Callback]:
    """-p with its overrides. The command gets `profile`, which is None if none of them was given."""
    options = [
        click.option(
            "-p",
            "--profile",
            metavar="NAME|FILE",
            shell_complete=_complete_profile,
            help=f"A name from `dloco profiles`, or a YAML file.  [default: {default}]",
        ),
        click.option("-m", "m", type=int, help="Override the codeword length."),
        click.option("-l", "--ell", type=int, help="Override the longest run (1 to 3)."),
        click.option("-K", "K", type=int, help="Override the codewords in a strand."),
        click.option("-R", "R", type=int, help="Override the redundancy metric."),
    ]

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def resolve(
            profile: str | None, m: int | None, ell: int | None, K: int | None, R: int | None, **rest: Any
        ) -> None:
            chosen: Profile | str | None = profile
            if (m, ell, K, R) != (None,) * 4:
                from dloco_cli.design.profiles import load_profile

                chosen = load_profile(profile or "default", m=m, ell=ell, K=K, R=R)
            command(profile=chosen, **rest)

        return stack(options, resolve)

    return decorate


def stack(options: Sequence[Callable[[Any], Any]], command: Callback) -> Callback:
    for option in reversed(options):
        command = option(command)
    return command


def order_format(default: str) -> Callable[[Callback], Callback]:
    text = "txt: one strand a line; csv and xlsx: name and sequence; the others: a vendor's sheet (opools is IDT's)."
    formats = click.Choice(["fasta", "txt", "csv", "xlsx", "twist", "idt", "opools", "agilent"])
    return click.option("--format", type=formats, help=f"{text}  [default: {default}]")


def design(command: Callback) -> Callback:
    """How much parity, and what the strands must meet."""
    return stack(
        [
            click.option(
                "--redundancy",
                type=share,
                metavar="F",
                help="Share of strands that may be lost, as 0.2 or 20%.  [default: 0.2]",
            ),
            click.option(
                "--rate",
                type=number,
                metavar="BITS",
                help="Instead: the most parity that keeps so many file bits a base.",
            ),
            click.option("--strands", type=click.IntRange(1), metavar="N", help="Instead: exactly so many strands."),
            click.option(
                "--length",
                type=click.IntRange(1),
                metavar="N",
                help="Fit the profile to oligos of at most N bases, primers included.",
            ),
            avoid,
        ],
        command,
    )
