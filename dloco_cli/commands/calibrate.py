from typing import Any

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import check_one_stdout, json_text, print_table, say, source_of, target_of, warn
from dloco_cli.commands.progress import progress_bar


def _percent(share: float) -> str:
    return f"{100 * share:.1f}%" if share >= 0.1 else f"{100 * share:.2f}%" if share >= 0.001 else f"{100 * share:.3f}%"


@click.command()
@click.argument("reads", nargs=-1, type=options.FILE)
@click.option(
    "--designs",
    required=True,
    multiple=True,
    type=options.FILE,
    metavar="SHEET",
    help="What was ordered for the pilot: dloco's oligos or any others. Repeatable.",
)
@options.output("the lab's settings")
@options.as_json
@options.threads
def calibrate(reads: tuple[str, ...], designs: tuple[str, ...], output: str, as_json: bool, **given: Any) -> None:
    """Fit a lab to a pilot run, so that plans hold for that lab.

    Any pool that the lab has had made and has read will do: another codec's, or a CRISPR library.

    \b
    Example:
      dloco calibrate pilot.fq --designs designs.fa -o lab.yaml
      dloco plan photos/ --prices prices.csv --lab lab.yaml --depth 8
    """
    check_one_stdout(output, "-" if as_json else None)
    if "-" in designs and "-" in (reads or "-"):
        raise click.UsageError("only one input can come from standard input; name a file for the other")
    sources, sheets = ([source_of(path) for path in dict.fromkeys(paths)] for paths in (reads or ("-",), designs))
    with progress_bar() as progress:
        result = dloco_cli.calibrate(sources, target_of(output), designs=sheets, progress=progress, **given)
    warn(result.warnings)
    if as_json:
        figures = {name: {"pilot": seen, "lab": fitted} for name, (seen, fitted) in result.figures.items()}
        click.echo(json_text({"figures": figures, "warnings": result.warnings}), nl=False)
    else:
        rows = [(name, *map(_percent, both)) for name, both in result.figures.items()]
        print_table(("", "pilot", "fitted lab"), rows, err=output == "-")
    channel, lab = result.channel, result.channel.traits
    assert lab.pilot
    errors = "No errors of synthesis can be told from those of reading"
    if lab.molecules:
        errors = (
            f"Synthesis makes {_percent(channel.synthesis_errors)} errors a base, in about {lab.molecules:.2g} "
            f"molecules of each oligo, and reading {_percent(channel.error_rate)}"
        )
    say(
        f"{lab.description}. About {_percent(lab.pilot.absent)} of the oligos were never there. {errors}. The next "
        "synthesis may be worse than the pilot's; `plan --allowance` is for that."
    )
