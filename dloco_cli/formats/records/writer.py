"""Writes sequences as FASTA, FASTQ, one a line, CSV or a workbook."""

import contextlib
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import IO, BinaryIO, Literal, NamedTuple, Self, get_args

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import OptionError
from dloco_cli.formats.records._render import render
from dloco_cli.formats.unpacking.limits import MAX_SHEET_ROWS
from dloco_cli.formats.unpacking.streams import whole_lines
from dloco_cli.work.spool import Scratch, scratch_error

Format = Literal["fasta", "fastq", "txt", "csv", "xlsx"]
MAX_NAME = 200


class Columns(NamedTuple):
    """Those of a sheet: a name, a sequence, and perhaps more."""

    header: tuple[str, ...] = ("name", "sequence")
    after: tuple[str, ...] = ()
    """The cells that follow the sequence in every row."""
    is_one_pool: bool = False
    """Whether all rows have the first name, with no number."""


NAME_AND_SEQUENCE = Columns()


def plain_name(name: str) -> str:
    """A name that no FASTA reader splits and no spreadsheet takes for a formula: other characters become _."""
    if not 0 < len(name) <= MAX_NAME:
        raise OptionError(f"a name must have 1 to {MAX_NAME} characters")
    return re.sub(r"[^\w.-]|^-", "_", name)


class SequenceWriter:
    """Numbers the records from 1. `flanks` go around each sequence; a `raw_size` goes into each header.

    A workbook is written as the `with` block ends.
    """

    def __init__(
        self,
        file: BinaryIO,
        format: Format,
        name: str,
        flanks: tuple[str, str] | None = None,
        raw_size: int | None = None,
        columns: Columns = NAME_AND_SEQUENCE,
    ) -> None:
        if format not in get_args(Format):
            raise OptionError(f"the format must be one of {', '.join(get_args(Format))}, not {format!r}")
        self._file, self.format, self._comment = file, format, "" if raw_size is None else f" bytes={raw_size}"
        self._rows = Scratch()
        self._pool_name = plain_name(name) if columns.is_one_pool else None
        self._columns = columns
        self.count = 0
        self.begin(name, flanks)

    def begin(self, name: str, flanks: tuple[str, str] | None, first: int = 1) -> None:
        """The records that follow are numbered anew, from `first`."""
        name, (before, after) = plain_name(name), flanks or ("", "")
        ending = ",".join([after, *self._columns.after]) + "\n"
        row = f"{name}_", f",{before}", ending
        if self._pool_name:
            row = "", f"{self._pool_name},{before}", ending
        layouts = {
            "fasta": (f">{name}_", f"{self._comment}\n{before}", f"{after}\n"),
            "fastq": (f"@{name}_", f"{self._comment}\n", "\n+\n"),
            "txt": ("", before, f"{after}\n"),
        }
        self._opening, self._middle, self._closing = (part.encode() for part in layouts.get(self.format, row))
        self._count_before = self.count + 1 - first

    def expect(self, count: int) -> None:
        """Refuses so many more records now, rather than after they are made."""
        if self.format == "xlsx" and self.count + count >= MAX_SHEET_ROWS:
            raise OptionError(f"a sheet holds {MAX_SHEET_ROWS:,} rows, too few for this order; use --format csv")

    def write(self, sequences: Batch) -> None:
        if self.format == "csv" and not self.count and len(sequences):
            self._file.write(",".join(self._columns.header).encode() + b"\n")
        first = self.count - self._count_before + 1
        text = render(sequences, self._opening, first, self._middle, self._closing, self.format == "fastq")
        (self._rows.append if self.format == "xlsx" else self._file.write)(text)
        self.count += len(sequences)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        if self.format == "xlsx" and failure is None:
            lines = (line for text in whole_lines(self._rows.chunks()) for line in text.decode().splitlines())
            _write_workbook(self._file, chain([self._columns.header], (line.split(",") for line in lines)))


def _workbook(rows: Iterable[Sequence[str]], file: IO[bytes]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("order")
    try:
        for row in rows:
            cells = [WriteOnlyCell(sheet, text) for text in row]
            for cell in cells:
                cell.data_type, cell.number_format = "s", "@"  # text, also after someone has edited it
            sheet.append(cells)
        book.save(file)
    except OSError:
        # Left open, its streams would fail again when they are collected, and print that.
        for stream in (vars(sheet)["_rows"], vars(sheet)["_writer"]):
            with contextlib.suppress(Exception):
                stream.close()
        raise


def _write_workbook(file: BinaryIO, rows: Iterable[Sequence[str]]) -> None:
    """The library keeps its rows in a temporary file, whose failures must not pass for those of the output."""
    packed = io.BytesIO()
    try:
        _workbook(rows, packed)
    except OSError as error:
        raise (error if error.filename else scratch_error(error)) from error
    file.write(packed.getbuffer())
