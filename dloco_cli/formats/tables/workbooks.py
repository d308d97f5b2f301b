"""The rows of an Excel workbook, in bounded time and with none of the library's own warnings."""

import contextlib
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from dloco_cli.base.errors import InputError
from dloco_cli.base.exhaustion import raise_if_exhausted
from dloco_cli.formats import tuning
from dloco_cli.formats.unpacking.limits import MAX_SHEET_ROWS, MAX_SHEETS, DamagedError
from dloco_cli.formats.unpacking.streams import Warn

NumberedRows = list[tuple[int, tuple[object, ...]]]


@contextlib.contextmanager
def in_the_library() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles, dates and extensions
            yield
    except Exception as error:  # openpyxl passes on those of zipfile and of the XML parser, among others
        raise_if_exhausted(error)
        raise DamagedError("this Excel workbook is damaged; save it again, or save the sheet as CSV") from error


def _blocks(sheet: Any, warn: Warn) -> Iterator[NumberedRows]:
    sheet.reset_dimensions()  # some writers give wrong ones
    rows = enumerate(sheet.iter_rows(values_only=True), 1)  # with an empty one for each number that is left out
    filled = (row for row in islice(rows, MAX_SHEET_ROWS) if any(row[1]))
    while True:
        with in_the_library():
            block = list(islice(filled, tuning.PROBED_ROWS))
            goes_on = not block and next(rows, None)
        if goes_on:
            warn(f"sheet {sheet.title} has rows past Excel's limit of {MAX_SHEET_ROWS:,}; those are left out")
        if not block:
            return
        yield block


def open_sheets(file: IO[bytes], most_bytes: int) -> list[Any]:
    """The library's sheets, to be streamed. A formula counts as the value saved with it."""
    import openpyxl

    with in_the_library():
        entries = zipfile.ZipFile(file).infolist()
    if sum(entry.file_size for entry in entries) > most_bytes:
        raise InputError(f"the workbook is larger than the limit of {most_bytes:,} bytes; use CSV")
    # zipfile holds only these two to the size that they state.
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise InputError("the workbook is packed by a method that Excel does not use; save it again, or as CSV")
    with in_the_library():
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"the workbook has more than the limit of {MAX_SHEETS} sheets; save the ones that matter")
    return list(sheets)


def sheets_of(file: IO[bytes], most_bytes: int, warn: Warn) -> Iterator[tuple[str, Iterator[NumberedRows]]]:
    """Each sheet's title, and its rows that are not empty, in blocks."""
    return ((sheet.title, _blocks(sheet, warn)) for sheet in open_sheets(file, most_bytes))
