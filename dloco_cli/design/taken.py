"""The primers and archive names of earlier pools, which an order for the same tube must not use again."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.design.primers import parse_primers, shipped_pairs
from dloco_cli.formats.tables.small_tables import Cell, Row, read_tables

Pair = tuple[str, str]


class Taken(NamedTuple):
    pairs: list[Pair]
    """As they stand on the strands."""
    archives: set[str]


def _archive_name(cell: Cell, place: str) -> str:
    """A spreadsheet takes a name of digits for a number and drops its zeros, and one like 12e34567 for a huge one."""
    text = f"{cell:.0f}" if isinstance(cell, float) else cell.lower().lstrip("'")
    if not re.fullmatch(r"[0-9a-f]{8}|\d{1,7}", text):
        raise InputError(
            f"{place}: {cell!r} is no archive name, and a spreadsheet may have taken it for a number; use the table as "
            "`dloco pool` wrote it, or copy the name from `dloco inspect`"
        )
    return text.zfill(8)


def _entries(table: list[Row]) -> Iterator[tuple[Pair, str]]:
    columns: list[str] = []
    for place, cells in table:
        names = [re.sub(r"[\s-]", "_", str(cell).lower()) for cell in cells]
        if "archive" in names and {"forward_flank", "forward_primer"} & set(names):
            columns = names
        elif columns and len(cells) > 1:
            fields = dict(zip(columns, cells, strict=False))
            is_as_ordered = "reverse_flank" not in columns
            forward = fields.get("forward_flank") or fields.get("forward_primer", "")
            try:
                pair = parse_primers(
                    (str(forward), str(fields.get("reverse_primer" if is_as_ordered else "reverse_flank")))
                )
            except OptionError as error:
                raise InputError(f"{place}: {str(error).partition(';')[0]}; mend the row") from error
            reverse = reverse_complement(pair[1]) if is_as_ordered else pair[1]
            yield (pair[0], reverse), _archive_name(fields.get("archive", ""), place)


def read_taken(paths: Sequence[str | os.PathLike[str]]) -> Taken:
    """Reads the tables that `pool --primers-out` wrote."""
    entries: list[tuple[Pair, str]] = []
    for path in paths:
        try:
            tables = (table for reading in read_tables(path) for table in reading.sheets)
            if not (found := [entry for table in tables for entry in _entries(table)]):
                raise InputError("it has no rows of archives and primers; give the table that --primers-out wrote")
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        entries += found
    return Taken(list(dict.fromkeys(pair for pair, _ in entries)), {name for _, name in entries})


def free_pairs(taken: Sequence[Pair]) -> list[Pair]:
    """The shipped pairs that share no primer with these."""
    primers = {turned for pair in taken for primer in pair for turned in (primer, reverse_complement(primer))}
    return [pair for pair in shipped_pairs() if primers.isdisjoint(pair)]
