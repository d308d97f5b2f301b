"""Standard input and output, messages and progress."""

import contextlib
import json
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO, NoReturn

import click

if TYPE_CHECKING:
    from dloco_cli.base.workers import Progress

CHECK_FAILED = 1
WRONG_USE = 2


def say(message: str) -> None:
    """To standard error. Control characters in a file's name must not reach a terminal."""
    click.echo("".join(c if c.isprintable() or c == "\n" else "?" for c in message), err=True)


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def fail(message: str, code: int) -> NoReturn:
    say(f"error: {message}")
    sys.exit(code)


def source_of(path: str) -> str | BinaryIO:
    if path != "-":
        return path
    if sys.stdin is None or sys.stdin.isatty():
        raise click.UsageError("no input: name a file, or pipe one in")
    return sys.stdin.buffer


def target_of(path: str) -> str | BinaryIO:
    return sys.stdout.buffer if path == "-" else path


def check_one_stdout(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise click.UsageError("only one output can go to standard output; name a file for the others")


def json_text(value: object) -> str:
    return json.dumps(value, indent=2) + "\n"


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Numbers to the right, text to the left."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [cell[:1].isdigit() for cell in cells[-1]]
    for row in cells:
        columns = zip(row, widths, numeric, strict=True)
        click.echo(
            "  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in columns).rstrip()
        )


@contextlib.contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """One bar that follows the stages, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    bar: Any = tqdm(leave=False, unit="", delay=0.3, miniters=1)

    def show(stage: str, done: int, total: int | None) -> None:
        if stage != bar.desc or done < bar.n:
            bar.desc, bar.total, bar.n, bar.last_print_n = stage, total, 0, 0
            bar.unit_scale = total is None or total >= 1000  # else 6 of 18 would read 6.00/18.0
        bar.update(done - bar.n)

    with bar:
        yield show
