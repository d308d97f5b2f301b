import re

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import CHECK_FAILED, fail, json_text, print_table
from dloco_cli.commands.progress import progress_bar


def _lengths(context: click.Context, parameter: click.Parameter, text: str) -> list[int]:
    lengths: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"(\d{1,4})(?:(?:-|\.\.|:)(\d{1,4})(?::([1-9]\d{0,3}))?)?", part.strip())
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise click.BadParameter("give a length such as 37, a list such as 17,27, or a range such as 17-61:2")
        lengths += range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))
    return lengths


@click.command("find-r")
@click.option(
    "-m",
    "lengths",
    required=True,
    callback=_lengths,
    metavar="M",
    help="Codeword length, a list, or FIRST-LAST[:STEP].",
)
@click.option("-l", "--ell", type=int, default=2, show_default=True, help="Longest run (1 to 3).")
@click.option("--bits", type=int, metavar="B", help="Find the largest R that still carries B bits.")
@click.option("--tight", is_flag=True, help="Also count on the check-sum, which allows a smaller R.")
@click.option("--check", type=int, metavar="R", help="Exit 1 unless R corrects every single substitution.")
@options.as_json
@options.threads
def find_r(
    lengths: list[int], ell: int, bits: int | None, tight: bool, check: int | None, as_json: bool, threads: int | None
) -> None:
    """Find the smallest redundancy metric R, by the paper's rule on the exact set of index errors.

    \b
    Examples:
      dloco find-r -m 37 -l 2
      dloco find-r -m 17-61:2 -l 3
      dloco find-r -m 55 -l 2 --check 114088
    """
    from dloco_cli.code.dloco import check_shape
    from dloco_cli.code.ecdloco import BRIDGE
    from dloco_cli.code.redundancy import message_bits
    from dloco_cli.work.workers import Workers

    if check is not None and bits is not None:
        raise click.UsageError("--check tests one R and --bits searches for one; give only one of them")
    for m in lengths:
        check_shape(m, ell)

    def row_for(m: int) -> dict[str, object]:
        collision = None if check is None else dloco_cli.find_collision(m, ell, check)
        R = check or dloco_cli.find_r(m, ell, bits=bits, tight=tight)
        carried = message_bits(m, ell, R)
        row: dict[str, object] = {"m": m, "ell": ell, "R": R, "bits": carried, "rate": carried / (m + BRIDGE)}
        return row if check is None else row | {"safe": collision is None, "collision": collision}

    with progress_bar() as progress, Workers(threads if len(lengths) > 1 else 1, progress) as workers:
        rows = workers.map("searching", row_for, lengths)
    if as_json:
        click.echo(json_text(rows if len(rows) > 1 else rows[0]), nl=False)
    else:
        keys = [key for key in rows[0] if key != "collision"]
        shown = [row | {"rate": f"{row['rate']:.4f}", "safe": "yes" if row.get("safe") else "no"} for row in rows]
        print_table(keys, [[row[key] for key in keys] for row in shown])
    if unsafe := [
        f"R = {check} is unsafe for m = {row['m']}: {row['collision']}" for row in rows if row.get("collision")
    ]:
        fail("\n".join(unsafe), CHECK_FAILED)
