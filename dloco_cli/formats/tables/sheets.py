"""Reads order sheets: CSV, TSV and Excel workbooks with a column of sequences, wherever it is and whatever its name."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, islice
from typing import IO, NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError
from dloco_cli.formats import tuning
from dloco_cli.formats.records._text import TextParser
from dloco_cli.formats.records.abundances import count_column, is_count, repeated
from dloco_cli.formats.tables.workbooks import sheets_of
from dloco_cli.formats.unpacking.limits import MAX_WORKBOOK_BYTES
from dloco_cli.formats.unpacking.streams import Chunks, Warn, whole_lines

Row = Sequence[str]

_LETTERS = "ACGTUNRYSWKMBDHV"
_SHORTEST = 20
"""Bases in a cell of reads. Fewer could be a word, or a barcode."""
_PLAIN = re.compile(f"[{_LETTERS}.]{{{_SHORTEST},}}", re.IGNORECASE)
_BASES = re.compile(f"[{_LETTERS}.]+", re.IGNORECASE)
_MODIFIED_BASE = re.compile(r"/[53i](?:deoxy|Me-d|5HydMe-d|2F|2MOEr|Super-d)([ACGTU])/|\[d([ACGTU])\]")
"""IDT's and Merck's codes for a base that is changed, and still pairs as itself."""
_MARK = re.compile(r"/[^/]{1,40}/|\[[^\]]{1,40}\]|\([^)]{1,40}\)|\{[^}]{1,40}\}|<[^>]{1,40}>")
_PRIME = "['`´′’‘ʼ]"  # noqa: RUF001
_LABEL = f"(?:(?=[\\w.]*[^-\\s{_LETTERS}])[\\w.]{{1,20}}\\s*-\\s*)"
_OPENING = re.compile(f"^[\\s'\ufeff-]*(?:5\\s*{_PRIME}[\\s-]*)?{_LABEL}*", re.IGNORECASE)
_CLOSING = re.compile(
    f"(?:-\\s*(?=[\\w.]*[^-\\s{_LETTERS}])[\\w.]{{1,20}}\\s*)*(?:3\\s*)?{_PRIME}?\\s*$", re.IGNORECASE
)
_SUGAR = re.compile(r"[rmd](?=[ACGTU])")
"""Before each capital of an RNA or 2'-O-methyl stretch."""
_SPACING = re.compile(r"[\s*+-]")


class Sheet(NamedTuple):
    delimiter: str
    columns: list[int]


def sequence_in(cell: str, shortest: int = _SHORTEST) -> str | None:
    """The bases, without the modifications, end marks and spacing that vendors and people write."""
    if len(cell) >= shortest and _BASES.fullmatch(cell):
        return cell
    if not shortest <= len(cell) <= tuning.LONGEST_MARKED:
        return None
    text = _MARK.sub("", _MODIFIED_BASE.sub(lambda match: match[1] or match[2], cell))
    text = _CLOSING.sub("", _OPENING.sub("", text.replace("–", "-").replace("—", "-")), count=1)
    text = _SPACING.sub("", text if re.search("[acgt]", text) else _SUGAR.sub("", text))
    return text if len(text) >= shortest and _BASES.fullmatch(text) else None


def bases_by_column(rows: Iterable[Row], shortest: int = _SHORTEST) -> Counter[int]:
    bases: Counter[int] = Counter()
    for row in rows:
        bases.update({column: len(found) for column, cell in enumerate(row) if (found := sequence_in(cell, shortest))})
    return bases


def fullest(bases: Counter[int]) -> list[int]:
    return sorted(column for column, count in bases.items() if count > tuning.RIVAL_COLUMN * max(bases.values()))


def find_sheet(head: bytes, shortest: int = _SHORTEST) -> Sheet | None:
    """The delimiter that yields the most DNA, and the columns with most of it."""
    lines = head.decode(errors="replace").removeprefix("\ufeff").split("\n")
    first = next((number for number, line in enumerate(lines) if _PLAIN.search(line)), 0)
    lines = lines[first if first >= tuning.PROBED_ROWS else 0 :][: tuning.PROBED_ROWS]
    best, most = None, 0
    for delimiter in ",\t;| ":
        if delimiter != "," and not any(delimiter in line for line in lines):
            continue
        try:
            bases = bases_by_column(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), shortest)
        except csv.Error:
            continue
        if (top := max(bases.values(), default=0)) > most:
            best, most = Sheet(delimiter, fullest(bases)), top
    return best


def _batches_of(cells: list[str], sizes: list[int]) -> Iterable[Batch]:
    reads = TextParser(bare_lines=True).parse("\n".join(cells).encode(), final=True)[0]
    return repeated(reads, sizes) if set(sizes) - {1} and len(sizes) == len(reads) else [reads]


def _counts_in(rows: list[Row], columns: list[int]) -> int | None:
    has_dna = [any(sequence_in(cell) for cell in row[columns[0] : columns[0] + 1]) for row in rows]
    header = rows[: has_dna.index(True)][-1:] if any(has_dna) else []
    return count_column([*chain(*header)], list(compress(rows, has_dna)))


def _read_rows(rows: Iterator[tuple[str, Row]], columns: list[int], warn: Warn) -> Iterator[Batch]:
    """Takes the sequences out of these columns. Each row comes with its place, for warnings."""
    probed = list(islice(rows, tuning.PROBED_ROWS))
    cells, sizes, counts, started = list[str](), list[int](), _counts_in([row for _, row in probed], columns), False
    for place, row in chain(probed, rows):
        found = [bases for column in columns if column < len(row) and (bases := sequence_in(row[column]))]
        is_due = started or any(_PLAIN.search(row[column]) for column in columns if column < len(row))
        if is_due and not found and "".join(row).strip() and not row[0].startswith((";", "#")):
            warn(f"{place}: no sequence in column {columns[0] + 1}; the row is skipped")
        started = started or bool(found)
        cells += found
        sizes += [int(row[counts]) if counts is not None and counts < len(row) and is_count(row[counts]) else 1] * len(
            found
        )
        if len(cells) >= tuning.BATCH_ROWS:
            yield from _batches_of(cells, sizes)
            cells, sizes = [], []
    yield from _batches_of(cells, sizes)


def read_sheet(chunks: Chunks, sheet: Sheet, warn: Warn) -> Iterator[Batch]:
    texts = (text.decode(errors="replace").replace("\ufeff", "") for text in whole_lines(chunks) if text)
    lines = chain.from_iterable(text.removesuffix("\n").split("\n") for text in texts)
    rows = csv.reader(lines, delimiter=sheet.delimiter, skipinitialspace=True)
    try:
        yield from _read_rows(((f"line {rows.line_num:,}", row) for row in rows), sheet.columns, warn)
    except csv.Error as error:
        raise InputError(f"line {rows.line_num:,}: {error}; check the quotes, or save the reads as FASTA") from error


def read_workbook(file: IO[bytes], warn: Warn) -> Iterator[Batch]:
    """Every sheet that has a column of sequences, however far down. It is sought anew wherever the last one ends."""
    for title, blocks in sheets_of(file, MAX_WORKBOOK_BYTES, warn):
        columns: list[int] = []
        for block in blocks:
            rows = [[str(cell or "") for cell in cells] for _, cells in block]
            has_gone_on = any(sequence_in(row[column]) for row in rows[-1:] for column in columns if column < len(row))
            found = columns if has_gone_on else fullest(bases_by_column(rows))
            places = (f"sheet {title}, row {number:,}" for number, _ in block)
            if columns := found or columns:
                yield from _read_rows(zip(places, rows, strict=True), columns, warn)
