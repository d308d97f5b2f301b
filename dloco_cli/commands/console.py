"""Standard input and output and messages."""

import json
import sys
from collections.abc import Sequence
from typing import BinaryIO, NoReturn

import click

from dloco_cli.base.texts import is_shown
from dloco_cli.work.stopping import Stopped

CHECK_FAILED = 1
WRONG_USE = 2


class Interrupted(Stopped):
    """Raised by a signal. It unwinds the command, so that unfinished files are removed and a report is written."""

    def __init__(self, number: int) -> None:
        super().__init__(128 + number)
        self.number = number


def printable(text: str) -> str:
    """Control characters in a file's name must not reach a terminal."""
    return "".join(c if is_shown(c) or c == "\n" else "?" for c in text)


def say(message: str) -> None:
    """To standard error."""
    click.echo(printable(message), err=True)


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


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]], err: bool = False) -> None:
    """Numbers to the right, text to the left."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [cell.lstrip("+-")[:1].isdigit() for cell in cells[-1]]
    for row in cells:
        columns = zip(row, widths, numeric, strict=True)
        line = "  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in columns)
        click.echo(line.rstrip(), err=err)
