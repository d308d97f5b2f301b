"""Reads a sample sheet as people save it: dloco's own, nf-core's, Illumina's or MinKNOW's."""

import difflib
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Literal, NamedTuple

from dloco_cli.base.errors import InputError
from dloco_cli.formats.tables.small_tables import Row, read_tables

Kind = Literal["paths", "illumina", "minknow", "names"]
"""How a row leads to its reads: by their paths, by the names that a sequencer gives them, or by the sample's name."""
_NAMES = ("sample", "alias", "sampleid", "samplename", "barcode")
_READS = re.compile(r"reads[12]?|fastq[12]?|bam")
_EXPECTATIONS = ("sha256", "order", "primers")
_SPELLINGS = {
    "sha256sum": "sha256",
    "checksum": "sha256",
    "sha": "sha256",
    "orders": "order",
    "primer": "primers",
    "samples": "sample",
}
_DATA_SECTIONS = ("[bclconvert_data]", "[data]")
_LIKENESS = 0.75
"""From which a column's name is taken for a misspelling, as `sha265` and `oder` are."""
_EXAMPLE = "give it a first row of `sample,reads`, and then a row for each sample"


class Entry(NamedTuple):
    """One row."""

    place: str
    cells: dict[str, str]
    """Those that are not empty, by their column in lower case, without spaces or marks."""

    @property
    def name(self) -> str:
        is_barcoded = re.fullmatch(r"barcode\d+", self.cells.get("barcode", ""))  # then sample_id is the whole run's
        columns = ("sample", "alias", "barcode") if is_barcoded else _NAMES
        return next((self.cells[column] for column in columns if column in self.cells), "")

    @property
    def paths(self) -> list[str]:
        return [cell for column, cell in self.cells.items() if _READS.fullmatch(column)]


class SampleSheet(NamedTuple):
    kind: Kind
    entries: list[Entry]


def _texts(row: Row) -> list[str]:
    return [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row.cells]


def _columns(row: Row) -> list[str]:
    names = (re.sub(r"[\W_]", "", cell.lower()) for cell in _texts(row))
    return [_SPELLINGS.get(name, name) for name in names]


def _table_in(rows: list[Row]) -> list[Row]:
    """From its header on. Of Illumina's sections, only that of the data."""
    firsts = [_texts(row)[0].lower() for row in rows]
    if section := next((section for section in _DATA_SECTIONS if section in firsts), None):
        below = rows[firsts.index(section) + 1 :]
        rows = list(takewhile(lambda row: not re.fullmatch(r"\[\w+\]", "".join(_texts(row))), below))
    headers = [number for number, row in enumerate(rows) if set(_columns(row)) & set(_NAMES)]
    return rows[next((number for number in headers if len(rows[number].cells) > 1), headers[0]) :] if headers else []


def _check_header(place: str, columns: list[str]) -> None:
    for column in filter(None, columns):
        meant = difflib.get_close_matches(column, _EXPECTATIONS, 1, _LIKENESS)
        if meant and meant[0] not in columns:
            raise InputError(
                f"{place}: the column {column} would not be checked; call it {meant[0]}, or something else"
            )
        if columns.count(column) > 1 and (column in (*_NAMES, *_EXPECTATIONS) or _READS.fullmatch(column)):
            raise InputError(f"{place}: two columns are called {column}; keep one, and use more rows for more files")


def _entries(columns: list[str], rows: list[Row]) -> Iterator[Entry]:
    for row in rows:
        cells = _texts(row)
        is_remark = cells[0].startswith("#") and (cells[0][1:2] in ("", " ") or len(cells) == 1)
        if is_remark or _columns(row) == columns:  # as where two sheets were joined
            continue
        if len(cells) > len(columns):
            raise InputError(f"{row.place} has more cells than the header; put quotes around a cell that has a comma")
        entry = Entry(row.place, {column: cell for column, cell in zip(columns, cells, strict=False) if cell})
        if entry.name:
            yield entry
        elif entry.paths or entry.cells.keys() & set(_EXPECTATIONS):
            raise InputError(f"{row.place} names no sample; fill that in, or delete the row")


def read_sheet(path: Path) -> SampleSheet:
    """Raises an `InputError` that does not name the file."""
    tables = [
        table for reading in read_tables(path, keeps_text=True) for table in map(_table_in, reading.sheets) if table
    ]
    if not tables:
        raise InputError(f"it has no column `sample`; {_EXAMPLE}")
    header, *rows = max(tables, key=lambda table: (any(map(_READS.fullmatch, _columns(table[0]))), len(table[0].cells)))
    _check_header(header.place, columns := _columns(header))
    if not (entries := list(_entries(columns, rows))):
        raise InputError(f"it lists no sample; {_EXAMPLE}")
    if any(map(_READS.fullmatch, columns)):
        return SampleSheet("paths", entries)
    if {"alias", "flowcellid", "positionid"} & set(columns) or ("barcode" in columns and "sampleid" not in columns):
        return SampleSheet("minknow", entries)
    return SampleSheet("illumina" if "sampleid" in columns else "names", entries)
