"""Reads a small table, as CSV in any dialect and encoding or as a workbook, for price lists and tables of primers."""

import csv
import io
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dloco_cli.base.errors import InputError
from dloco_cli.formats import tuning
from dloco_cli.formats.streams import wide_encoding
from dloco_cli.formats.workbooks import sheets_of

Cell = str | float
"""A workbook's numbers stay numbers, since nothing about them is in doubt."""


class Row(NamedTuple):
    place: str
    cells: list[Cell]


def _tidy(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = unicodedata.normalize("NFKC", str("" if value is None else value))  # full-width digits become plain ones
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def _decoded(data: bytes) -> str:
    try:
        return data.decode(wide_encoding(data) or "utf-8-sig")
    except UnicodeDecodeError:  # only currency signs and remarks can depend on the code page
        return data.decode("cp1252", "replace")


def _text_tables(data: bytes) -> Iterator[list[Row]]:
    text = _decoded(data).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is neither CSV nor an .xlsx workbook; save it as one of them")
    for delimiter in ";\t|,":  # the comma last, since it also stands in numbers
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")
        try:
            yield [Row(f"line {rows.line_num}", list(map(_tidy, cells))) for cells in rows]
        except csv.Error as error:
            raise InputError(f"line {rows.line_num}: {error}; check the quotes") from error


def _sheets(data: bytes) -> Iterator[list[Row]]:
    for _, blocks in sheets_of(io.BytesIO(data), tuning.UNPACKED_TABLE_BYTES, lambda problem: None):
        yield [Row(f"row {number}", list(map(_tidy, cells))) for block in blocks for number, cells in block]


def read_tables(path: str | os.PathLike[str]) -> Iterator[list[Row]]:
    """The ways to read a file as a table: each sheet of a workbook, or the text cut at each likely delimiter.

    Empty rows are left out, and so are empty cells at the end of a row.
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(tuning.TABLE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; check the path") from error
    if len(data) > tuning.TABLE_BYTES:
        raise InputError(
            f"it is larger than the limit of {tuning.TABLE_BYTES:,} bytes; check that it is the right file"
        )
    for table in _sheets(data) if data.startswith(b"PK") else _text_tables(data):
        for row in table:
            while row.cells and row.cells[-1] == "":
                row.cells.pop()
        yield [row for row in table if row.cells]
