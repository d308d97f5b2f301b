"""The rows of an order's sheets, each with its name and its place, however they were saved again.

A decode may pass over a row that it cannot read. Here such a row is kept, with its strange letters as N, since it would
be ordered.
"""

import contextlib
import csv
import os
import re
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, offsets_of
from dloco_cli.base.errors import InputError
from dloco_cli.base.exhaustion import raise_if_exhausted
from dloco_cli.base.sequences import ALPHABET, UNKNOWN, UNSCORED, bases_of, join
from dloco_cli.formats.tables.sheets import Sheet, bases_by_column, find_sheet, fullest, sequence_in
from dloco_cli.formats.tables.workbooks import NumberedRows, sheets_of
from dloco_cli.formats.tuning import GARBLED_SHARE, LONGEST_MARKED, PROBED_ROWS, RIVAL_COLUMN, SHORTEST_DESIGN
from dloco_cli.formats.unpacking import sniff
from dloco_cli.formats.unpacking.compression import read_chunks
from dloco_cli.formats.unpacking.limits import MAX_NESTING, MAX_WORKBOOK_BYTES, check_limits
from dloco_cli.formats.unpacking.notes import Notes
from dloco_cli.formats.unpacking.streams import Chunks, Readable, Source, as_text, peek
from dloco_cli.orders._cells import column_of, records_of, translate
from dloco_cli.work.workers import Workers

AGAIN = "_again"
"""Follows the stem in the name of an oligo that a top-up orders a second time."""
_STRANGE = UNKNOWN | UNSCORED
_CODES = bytes(
    ALPHABET.index(letter) | UNSCORED if letter in ALPHABET else _STRANGE
    for letter in map(chr, bytes(range(256)).upper())
)
_NAME_HEADER = re.compile(r"name|(\b|_)id\b", re.IGNORECASE)
_SHEETS = "give the order as FASTA, one sequence a line, or CSV, TSV or .xlsx with a column of sequences"


class NoSheetError(InputError):
    """A file that is no list of oligos, though it may hold reads."""


class _Table(NamedTuple):
    """Some rows of one sheet."""

    sequences: Batch
    names: Batch
    """As text."""
    is_dna: Mask
    numbers: Ints
    """Of each row's line, or its record."""

    @classmethod
    def of(cls, cells: Batch, names: Batch) -> "_Table":
        """The rows are numbered once they are joined."""
        (sequences, is_strange), is_dna = translate(cells, _CODES), np.ones(len(cells), bool)
        if len(strange := np.flatnonzero(is_strange)):
            tidied, is_dna[strange] = zip(*(_tidied(_text_at(cells, row)) for row in strange.tolist()), strict=True)
            rows = np.arange(len(cells))
            rows[strange] = len(cells) + np.arange(len(strange))
            sequences = join([sequences, translate(_as_cells(tidied), _CODES)[0]]).take(rows)
        return cls(sequences, names.take(range(len(names))), is_dna, np.zeros(0, np.int64))

    @classmethod
    def join(cls, parts: Iterable["_Table"], numbers: Ints | None = None) -> "_Table":
        bases, kept = bytearray(), [(np.zeros(0, np.int64), _as_cells([]), np.zeros(0, bool))]
        for part in parts:  # one growing array, so that a large sheet is not held twice
            bases += bases_of(part.sequences).data
            kept.append((part.sequences.lengths, part.names, part.is_dna))
        lengths, names, is_dna = zip(*kept, strict=True)
        sequences = Batch(np.frombuffer(bases, np.uint8), offsets_of(np.concatenate(lengths)))
        counted = np.arange(len(sequences)) + 1 if numbers is None else numbers
        return cls(sequences, join(names), np.concatenate(is_dna), counted)

    def take(self, rows: Ints) -> "_Table":
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):  # as it usually is, and then nothing is copied
            sequences, names = (batch.part(rows[0], rows[-1] + 1) for batch in (self.sequences, self.names))
        else:
            sequences, names = self.sequences.take(rows), self.names.take(rows)
        return _Table(sequences, names, self.is_dna[rows], self.numbers[rows])


@dataclass(frozen=True)
class NamedRows:
    """All rows of some sheets."""

    sequences: Batch
    names: Batch
    """As text. Empty where the sheet gives none."""
    numbers: Ints
    sheets: list[str]
    """Each with what its numbers count, as in `order.csv, line`."""
    first_rows: list[int]

    def __len__(self) -> int:
        return len(self.sequences)

    def place(self, row: int) -> str:
        return f"{self.sheets[bisect(self.first_rows, row) - 1]} {self.numbers[row]}"

    def name(self, row: int) -> str:
        return _name_at(self.names, row)

    @cached_property
    def are_repeats(self) -> Mask:
        """Marks the rows that are named as ordered again."""
        marked, text = np.zeros(len(self), bool), bases_of(self.names).tobytes()
        places = [found.start() for found in re.finditer(f"{AGAIN}_[0-9]".encode(), text)]
        marked[np.searchsorted(self.names.offsets - self.names.offsets[0], places, "right") - 1] = True
        return marked

    def repeats_of(self, stem: str) -> int:
        return sum(self.name(row).startswith(stem + AGAIN) for row in np.flatnonzero(self.are_repeats).tolist())


def _as_cells(texts: Iterable[str]) -> Batch:
    cells = [text.encode(errors="replace") for text in texts]
    return Batch(np.frombuffer(b"".join(cells), np.uint8), offsets_of([len(cell) for cell in cells]))


def _text_at(cells: Batch, row: int) -> str:
    return cells.bases[cells.offsets[row] : cells.offsets[row + 1]].tobytes().decode(errors="replace")


def _name_at(names: Batch, row: int) -> str:
    name = _text_at(names, row).strip("\ufeff \t,;")
    name = name[1:-1].replace('""', '"') if name[1:] and name[0] == name[-1] == '"' else name
    return name.removeprefix(">").strip()


def _tidied(cell: str) -> tuple[str, bool]:
    """A cell without spacing and vendors' marks, and whether it is a sequence at all."""
    bare = "".join(cell.split()).strip("\"',;\ufeff\u200b\x1a")
    text = (sequence_in(bare, SHORTEST_DESIGN) or sequence_in(cell, SHORTEST_DESIGN) or bare).upper()
    text = text if "T" in text else text.replace("U", "T")  # one U among the Ts is a fault, and not RNA's spelling
    share = sum(map(text.count, ALPHABET)) / max(len(text), 1)
    return text, share == 1 or (share >= GARBLED_SHARE and len(text) >= SHORTEST_DESIGN)


def _cut_before(chunks: Chunks, mark: bytes) -> Iterator[memoryview]:
    """Stretches of text that each end with the line before a `mark`."""
    rest = b""
    for chunk in chunks:
        text = rest + chunk
        end = text.rfind(b"\n" + mark) + 1
        check_limits(record=len(rest := text[end:]))
        yield memoryview(text)[:end]
    yield memoryview(rest)


def _fasta(chunks: Chunks, workers: Workers) -> _Table:
    def parse(text: memoryview) -> _Table:
        titles, cells = records_of(text)
        return _Table.of(cells, titles)

    return _Table.join(workers.stream(parse, _cut_before(chunks, b">")))


def _name_column(rows: Sequence[Sequence[str]], columns: list[int]) -> int | None:
    """Of the other columns, the one whose cells differ most. Among equals, its header or its place decides."""
    has_dna = [any(sequence_in(cell, SHORTEST_DESIGN) for cell in _column(row, columns)) for row in rows]
    if not any(has_dna):
        return None
    headers, body = rows[: has_dna.index(True)][-1:], [row for row, has in zip(rows, has_dna, strict=True) if has]

    def rank(column: int) -> tuple[bool, int, bool, int]:
        cells = {cell for row in body for cell in _column(row, [column])} - {""}
        is_named = any(_NAME_HEADER.search(cell) for row in headers for cell in _column(row, [column]))
        is_number = all(re.fullmatch(r"[\d.,%]+", cell) for cell in cells)
        return bool(cells) and (is_named or not is_number), len(cells), is_named, -column

    others = [column for column in range(max(map(len, body))) if column not in columns]
    return next((column for column in sorted(others, key=rank)[-1:] if rank(column)[0]), None)


def _column(row: Sequence[str], columns: Iterable[int]) -> list[str]:
    return [row[column] for column in columns if column < len(row)]


def _without_remarks(table: _Table) -> _Table:
    """Drops titles, headers and totals. A row with no sequence stays if it is named like the oligos beside it."""
    is_kept, dna = table.is_dna.copy(), np.flatnonzero(table.is_dna)
    for row in np.flatnonzero(~table.is_dna & (table.names.lengths > 0)).tolist() if len(dna) else ():
        beside = dna[min(int(np.searchsorted(dna, row)), len(dna) - 1)]
        name, usual = (re.sub(r"\d+", "0", _name_at(table.names, one)) for one in (row, beside))
        is_kept[row] = bool(name) and name == usual
    return table.take(np.flatnonzero(is_kept))


def _text_sheet(head: bytes, chunks: Chunks, sheet: Sheet, workers: Workers) -> Iterator[_Table]:
    """A table for each column of sequences."""
    lines = head.decode("utf-8-sig", "replace").split("\n")
    rows = [
        next(csv.reader([line[:LONGEST_MARKED]], delimiter=sheet.delimiter, skipinitialspace=True), [])
        for line in lines[: 4 * PROBED_ROWS]
    ]
    named, delimiter = _name_column(rows, sheet.columns), ord(sheet.delimiter)

    def parse(column: int, text: memoryview) -> _Table:
        cells = column_of(text, delimiter, column)
        return _Table.of(cells, _as_cells([""] * len(cells)) if named is None else column_of(text, delimiter, named))

    texts = list(_cut_before(chunks, b"")) if len(sheet.columns) > 1 else _cut_before(chunks, b"")
    for column in sheet.columns:
        yield _without_remarks(_Table.join(workers.stream(partial(parse, column), texts)))


def _worksheet(blocks: Iterable[NumberedRows]) -> Iterator[_Table]:
    """The same, from the first block of rows that shows any."""
    parts: dict[int, list[_Table]] = {}
    numbers: list[int] = []
    for block in blocks:
        rows = [[str(cell or "") for cell in cells] for _, cells in block]
        if not parts:
            parts = {column: [] for column in fullest(bases_by_column(rows, SHORTEST_DESIGN))}
            named = _name_column(rows, list(parts))
        numbers += [number for number, _ in block if parts]
        for column, tables in parts.items():
            cells, names = (
                _as_cells("".join(_column(row, [] if at is None else [at])) for row in rows) for at in (column, named)
            )
            tables.append(_Table.of(cells, names))
    return (_without_remarks(_Table.join(tables, np.array(numbers))) for tables in parts.values())


def _workbook(file: IO[bytes], notes: Notes) -> Iterator[tuple[str, _Table]]:
    """Each sheet of oligos. One of far shorter sequences lists the primers."""
    sheets = sheets_of(file, MAX_WORKBOOK_BYTES, notes.always)
    tables = [(title, table) for title, blocks in sheets for table in _worksheet(blocks)]
    longest = max((table.sequences.longest for _, table in tables), default=0)
    for title, table in tables:
        if table.sequences.longest > RIVAL_COLUMN * longest:
            yield f"{notes.name}, sheet {title}, row" if len(tables) > 1 else f"{notes.name}, row", table


def _zipped(head: bytes, chunks: Chunks, notes: Notes, workers: Workers, nesting: int) -> Iterator[tuple[str, _Table]]:
    from dloco_cli.formats.unpacking.containers import open_zip, seekable_copy, zip_members

    with seekable_copy(chunks) as whole:
        archive = open_zip(whole, 0, head, notes.always)
        if "xl/workbook.xml" in archive.namelist():
            yield from _workbook(whole, notes)
            return
        if {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
            raise NoSheetError(f"this seems to be an office document but no .xlsx workbook; {_SHEETS}")
        for name, content, hidden_by in zip_members(archive, notes):
            if content and not hidden_by:
                with contextlib.suppress(NoSheetError):
                    yield from _tables(content, notes.within(name), workers, nesting + 1)


def _tables(file: Readable, notes: Notes, workers: Workers, nesting: int = 0) -> Iterator[tuple[str, _Table]]:
    head, chunks = peek(read_chunks(file, notes.always)[0])
    if sniff.is_zip(head) and nesting < MAX_NESTING:
        yield from _zipped(head, chunks, notes, workers, nesting)
        return
    try:
        sniff.refuse_other_binary(head, notes.name)
        head, chunks = peek(as_text(chunks))
        sniff.refuse_other_text(head, notes.name)
    except sniff.NotSequencesError as error:
        raise NoSheetError(f"this seems to be {error.what.partition(' (join')[0]}; {_SHEETS}") from error
    is_records = sniff.text_kind(head) == "records"
    if sniff.is_sam(head) or sniff.is_tar(head) or (is_records and b"\n+" in head):
        raise NoSheetError(f"this seems to hold a sequencer's reads; {_SHEETS}")
    if is_records:
        yield f"{notes.name}, record", _fasta(chunks, workers)
    elif sheet := find_sheet(head, SHORTEST_DESIGN):
        yield from ((f"{notes.name}, line", table) for table in _text_sheet(head, chunks, sheet, workers))


def _tables_of(source: Source, warnings: list[str], workers: Workers) -> list[tuple[str, _Table]]:
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "standard input"
    try:
        with contextlib.ExitStack() as stack:
            file = stack.enter_context(Path(source).open("rb")) if isinstance(source, str | os.PathLike) else source
            found = [
                (sheet, table) for sheet, table in _tables(file, Notes(name, warnings), workers) if len(table.sequences)
            ]
        if not found:
            raise NoSheetError(f"it holds no oligos; {_SHEETS}")
    except OSError as error:
        if error.filename not in (None, name):  # scratch space
            raise
        raise_if_exhausted(error)
        kind = NoSheetError if isinstance(error, IsADirectoryError) else InputError
        raise kind(f"cannot read {name}: {error.strerror or error}; check the path and its permissions") from error
    except InputError as error:
        raise (NoSheetError if isinstance(error, NoSheetError) else InputError)(f"{name}: {error}") from error
    return found


def read_rows(sources: Sequence[Source], warnings: list[str], workers: Workers) -> NamedRows:
    """Reads sheets in FASTA, one sequence a line, CSV, TSV or .xlsx, compressed or zipped too."""
    if not sources:
        raise InputError(f"no sheet was given; {_SHEETS}")
    sheets, tables = zip(*(table for source in sources for table in _tables_of(source, warnings, workers)), strict=True)
    whole = tables[0] if len(tables) == 1 else _Table.join(tables, np.concatenate([table.numbers for table in tables]))
    first_rows = offsets_of([len(table.names) for table in tables])[:-1].tolist()
    return NamedRows(whole.sequences, whole.names, whole.numbers, list(sheets), first_rows)
