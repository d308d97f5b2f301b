"""Reads CSV and TSV files with a column of sequences, wherever that column is and whatever it is called."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError
from dloco_cli.formats._text import TextParser
from dloco_cli.formats.limits import check_limits
from dloco_cli.formats.streams import Chunks, Warn

_SEQUENCE = re.compile(r"[\s'\ufeff]*([ACGTUNRYSWKMBDHV.][ACGTUNRYSWKMBDHV.\s]{19,})", re.IGNORECASE)
_BATCH_ROWS = 8192


class Sheet(NamedTuple):
    delimiter: str
    columns: list[int]


def find_sheet(head: bytes) -> Sheet | None:
    """The delimiter that yields the most DNA, and the columns with most of it: primers and barcodes are short."""
    lines = head.decode(errors="replace").removeprefix("\ufeff").split("\n")[:500]
    best, most = None, 0
    for delimiter in ",\t;| ":
        bases: Counter[int] = Counter()
        try:
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
                bases.update({column: len(cell) for column, cell in enumerate(row) if _SEQUENCE.fullmatch(cell)})
        except csv.Error:
            continue
        if bases and (top := max(bases.values())) > most:
            best, most = Sheet(delimiter, sorted(column for column, count in bases.items() if count > 0.7 * top)), top
    return best


def _lines(chunks: Chunks) -> Iterator[str]:
    rest = b""
    for chunk in chunks:
        whole, found, rest = (rest + chunk).rpartition(b"\n")
        check_limits(line=len(rest))
        yield from whole.decode(errors="replace").replace("\ufeff", "").split("\n") if found else []
    yield rest.decode(errors="replace").replace("\ufeff", "")


def read_sheet(chunks: Chunks, sheet: Sheet, warn: Warn) -> Iterator[Batch]:
    def batch_of(cells: list[str]) -> Batch:
        return TextParser(bare_lines=True).parse("\n".join(cells).encode(), final=True)[0]

    rows = csv.reader(_lines(chunks), delimiter=sheet.delimiter, skipinitialspace=True)
    cells: list[str] = []
    started = False
    try:
        for row in rows:
            found = [match[1] for i in sheet.columns if i < len(row) and (match := _SEQUENCE.fullmatch(row[i]))]
            if started and not found and "".join(row).strip() and not row[0].startswith((";", "#")):
                warn(f"line {rows.line_num:,}: no sequence in column {sheet.columns[0] + 1}; the row is skipped")
            started = started or bool(found)
            cells += found
            if len(cells) >= _BATCH_ROWS:
                yield batch_of(cells)
                cells = []
    except csv.Error as error:
        raise InputError(f"line {rows.line_num:,}: {error}; check the quotes, or save the reads as FASTA") from error
    yield batch_of(cells)
