import dataclasses
from collections import Counter
from pathlib import Path
from typing import Any

import click

import dloco_cli
from dloco_cli.base.texts import counted, one_line
from dloco_cli.commands import options
from dloco_cli.commands.console import CHECK_FAILED, fail, json_text, print_table, say, warn
from dloco_cli.commands.numbers import number
from dloco_cli.commands.progress import logged_progress


def _show(result: "dloco_cli.BatchReport") -> None:
    def figure(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    rows = [
        (one_line(row.sample), row.status, f"{row.reads:,}", figure(row.depth, ".1f"), figure(row.errors, ".2%"),
         figure(row.margin, ","))
        for row in result.samples
    ]  # fmt: skip
    print_table(("sample", "status", "reads", "depth", "errors", "margin"), rows)
    for row in (row for row in result.samples if row.next_step):
        say(one_line(f"{row.sample}: {row.next_step}"))


@click.command()
@click.argument("paths", metavar="[SHEET] [RUN]...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option(
    "-o", "--output", required=True, type=click.Path(readable=False), metavar="DIR", help="Where all results go."
)
@click.option("--time-limit", type=number, metavar="SECONDS", help="For each sample.")
@options.profile("found from each sample's reads")
@options.exhaustive
@options.as_json
@options.threads
def batch(paths: tuple[str, ...], output: str, as_json: bool, **given: Any) -> None:
    """Decode many samples, and give each a row.

    SHEET has the columns sample and reads, and may have sha256, order and primers; or it is nf-core's, Illumina's or
    MinKNOW's. RUN is the folder of the reads. With no sheet, samples are found by the names of files and folders.
    Exits 1 unless every sample is ok. Run again, it does only those that are new, changed or not ok.

    \b
    Examples:
      dloco batch samples.csv -o out/
      dloco batch SampleSheet.csv run_folder/ -o out/
      dloco batch run_folder/ -o out/ --time-limit 600
    """
    if output == "-":
        raise click.UsageError("a batch writes several files; name their folder with -o")
    with logged_progress() as progress:
        result = dloco_cli.batch(list(dict.fromkeys(paths)), output, progress=progress, **given)
    warn(result.warnings)
    if as_json:
        click.echo(json_text(dataclasses.asdict(result)), nl=False)
    else:
        _show(result)
    statuses = Counter(row.status for row in result.samples)
    reused = f" ({result.reused:,} from an earlier run)" if result.reused else ""
    tally = f"{statuses.pop('ok', 0):,} of {counted(len(result.samples), 'sample')} ok{reused}"
    tally += "".join(f", {count:,} {status}" for status, count in statuses.most_common())
    tally += f"; see {Path(output, 'report.html')}"
    fail(tally, CHECK_FAILED) if statuses else say(tally)
