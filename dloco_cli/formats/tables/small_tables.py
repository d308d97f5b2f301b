"""Reads a small table, as CSV in any dialect and encoding or as a workbook, for prices, primers and samples."""

import csv
import io
import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from dloco_cli.base.errors import InputError
from dloco_cli.base.texts import wide_encoding
from dloco_cli.formats import tuning
from dloco_cli.formats.tables.shown_cells import Unreadable, shown_sheets
from dloco_cli.formats.tables.workbooks import sheets_of

Cell = str | float
"""A workbook's numbers stay numbers, since nothing about them is in doubt."""


class Row(NamedTuple):
    place: str
    cells: list[Cell]


class Reading(NamedTuple):
    """One way to read a file."""

    sheets: list[list[Row]]
    is_cut_at_commas: bool = False


def _tidy(value: object) -> Cell:
    if isinstance(value, Unreadable):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = unicodedata.normalize("NFKC", str("" if value is None else value))  # full-width digits become plain ones
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def _as_typed(value: object) -> Cell:
    """A name or a path must keep its inner spaces and its letters."""
    return value.strip().strip("\ufeff\u200b") if isinstance(value, str) else _tidy(value)


def _decoded(data: bytes) -> str:
    try:
        return data.decode(wide_encoding(data) or "utf-8-sig")
    except UnicodeDecodeError:  # only currency signs and remarks can depend on the code page
        return data.decode("cp1252", "replace")


def _row(place: str, values: Iterable[object], keeps_text: bool) -> Row:
    cells = list(map(_as_typed if keeps_text else _tidy, values))
    while cells and cells[-1] == "":
        cells.pop()
    return Row(place, cells)


def _text_readings(data: bytes, keeps_text: bool) -> Iterator[Reading]:
    text = _decoded(data).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is neither CSV nor an .xlsx workbook; save it as one of them")
    for delimiter in ";\t|,":  # the comma last, since it also stands in numbers
        lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")
        try:
            rows = [_row(f"line {lines.line_num}", cells, keeps_text) for cells in lines]
        except csv.Error as error:
            raise InputError(f"line {lines.line_num}: {error}; check the quotes") from error
        yield Reading([[row for row in rows if row.cells]], is_cut_at_commas=delimiter == ",")


def _workbook(data: bytes, as_shown: bool, keeps_text: bool) -> Reading:
    file, limit = io.BytesIO(data), tuning.UNPACKED_TABLE_BYTES
    sheets: list[tuple[str, Sequence[tuple[int, Sequence[object]]]]]
    if as_shown:
        sheets = list(shown_sheets(file, limit))
    else:
        sheets = [(title, list(chain(*blocks))) for title, blocks in sheets_of(file, limit, lambda problem: None)]
    rows = (
        (
            _row(f"row {number}" + (f" on the sheet {title}" if len(sheets) > 1 else ""), cells, keeps_text)
            for number, cells in numbered
        )
        for title, numbered in sheets
    )
    return Reading([[row for row in sheet if row.cells] for sheet in rows])


def read_tables(path: str | os.PathLike[str], as_shown: bool = False, keeps_text: bool = False) -> Iterator[Reading]:
    """The ways to read a file as tables: a workbook, whole or `as_shown`, or the text cut at each likely delimiter.

    Empty rows are left out, and so are empty cells at the end of a row. Text is tidied, unless it `keeps_text`.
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
    return iter([_workbook(data, as_shown, keeps_text)]) if data.startswith(b"PK") else _text_readings(data, keeps_text)
