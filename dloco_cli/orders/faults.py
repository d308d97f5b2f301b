"""What is wrong with a sheet: the rows that are no sound oligo, and the oligos that it lacks."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dloco_cli.base.arrays import Ints, ranges
from dloco_cli.base.sequences import reverse_complement, texts_of
from dloco_cli.design.primers import shipped_pairs
from dloco_cli.orders import tuning
from dloco_cli.orders.order import Order, OrderedArchive
from dloco_cli.orders.rows import NamedRows

Kind = Literal["doubled", "cut", "changed", "motif"]
_NUMBERED = re.compile(r"(.*?)(\d{1,12})")


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A row that should not be ordered as it is."""

    place: str
    name: str
    kind: Kind
    problem: str

    @classmethod
    def at(cls, rows: NamedRows, row: int, kind: Kind, problem: str) -> "Fault":
        return cls(place=rows.place(row), name=rows.name(row), kind=kind, problem=problem)

    def __str__(self) -> str:
        return f"{self.place}{f' ({self.name})' if self.name else ''} {self.problem}"


def _judge(oligo: str, archives: Sequence[OrderedArchive]) -> tuple[Kind, str]:
    """What is wrong with a row, held against the archive whose flanks and length fit it best."""

    def fit(archive: OrderedArchive, text: str = oligo) -> tuple[int, int]:
        before, after = archive.flanks
        return text.startswith(before) * len(before) + text.endswith(after) * len(after), -abs(
            len(text) - archive.oligo_length
        )

    if not oligo:
        return "cut", "has no sequence"
    if "N" in oligo:
        return "changed", f"has something other than A, C, G or T at base {oligo.index('N') + 1}"
    if not archives:
        return "changed", "is no oligo as dloco writes them"
    nearest = max(archives, key=fit)
    if len(oligo) != nearest.oligo_length:
        kind: Kind = "cut" if len(oligo) < nearest.oligo_length else "changed"
        return kind, f"has {len(oligo)} bases, not {nearest.oligo_length}"
    if max(fit(archive, reverse_complement(oligo)) for archive in archives) > fit(nearest):
        return "changed", "is reverse-complemented"
    if fit(nearest)[0] < sum(map(len, nearest.flanks)):
        return "changed", "has other primers than the rest"
    return "changed", "is changed, or is of another order"


def faulty_rows(order: Order) -> list[Fault]:
    """A fault for each row that is no oligo of an archive, or repeats one and is not named so."""
    rows, others = order.rows, order.other_rows
    oligos = texts_of(rows.sequences.take(others))
    wanted, twins = set(oligos), dict[str, int]()
    for archive in order.archives if oligos else ():
        for span in ranges(len(archive.rows), tuning.ROWS_A_TASK):
            sound = archive.rows[span.start : span.stop]
            twins |= {
                text: row
                for text, row in zip(texts_of(rows.sequences.take(sound)), sound, strict=True)
                if text in wanted
            }
    return [
        Fault.at(rows, row, "doubled", f"repeats {rows.place(twins[oligo])}")
        if oligo in twins
        else Fault.at(rows, row, *_judge(oligo, order.archives))
        for row, oligo in zip(others.tolist(), oligos, strict=True)
        if not (oligo in twins and rows.are_repeats[row] and not rows.are_repeats[twins[oligo]])
    ]


class Numbering(NamedTuple):
    """Names as dloco writes them: a stem, and a number that rises with the address in each block."""

    stem: str
    numbers: Ints

    @classmethod
    def of(cls, names: Sequence[str], blocks: Ints) -> "Numbering | None":
        parts = [found.groups() for name in names if (found := _NUMBERED.fullmatch(name))]
        if len(parts) < len(names) or len({stem for stem, _ in parts}) != 1:
            return None
        numbers, order = np.array([int(number) for _, number in parts]), np.argsort(blocks, kind="stable")
        rises = (np.diff(numbers[order]) > 0) | (np.diff(blocks[order]) > 0)
        return (
            cls(parts[0][0], numbers)
            if rises.all() and np.ptp(numbers) < tuning.SPARSEST_NUMBERS * len(numbers)
            else None
        )


def numbering_of(archive: OrderedArchive, rows: NamedRows, chosen: Ints | slice = slice(None)) -> Numbering | None:
    """That of an archive's rows, or of the `chosen` ones, unless they have been named anew."""
    return Numbering.of(
        list(map(rows.name, archive.rows[chosen].tolist())), archive.addresses[chosen] % archive.layout.blocks
    )


def next_name(order: Order, archive: OrderedArchive) -> tuple[str, int]:
    """The stem and the number with which an archive's names go on."""
    names = list(map(order.rows.name, archive.rows.tolist()))
    if (
        not (numbered := [found.groups() for name in names if (found := _NUMBERED.fullmatch(name))])
        or len({*names}) == 1
    ):
        return names[0][: tuning.LONGEST_STEM] or "strand", len(names) + 1
    stem = Counter(stem for stem, _ in numbered).most_common(1)[0][0]
    last = max(len(names), *(int(number) for own, number in numbered if own == stem))
    return stem.removesuffix("_")[: tuning.LONGEST_STEM] or "strand", last + 1


def _written_by_manifest(archive: OrderedArchive, is_one_sheet: bool) -> int:
    """The manifest gives the rows of each block. To make up a count, the first few blocks may have one more."""
    assert archive.manifest
    found, written = archive.rows_by_block, np.full(archive.layout.blocks, archive.manifest.rows)
    if is_one_sheet and found.max() == archive.manifest.rows + 1:  # a top-up may add one to any block
        written[: np.flatnonzero(found == found.max())[-1]] += 1
    return int(np.maximum(found, written).sum())


def _lost_beyond_the_manifest(order: Order, archive: OrderedArchive, avoid: Sequence[str]) -> int:
    """Where rows have no numbers, only gaps show that, since the encoder skips only what breaks a constraint."""
    from dloco_cli.orders.skips import constraints_kept

    blocks, found = archive.layout.blocks, archive.rows_by_block
    if archive.is_topped_up:
        return int(constraints_kept(order, archive, avoid).unexplained.sum())
    # Only the first block without an extra row can have lost one unseen. Gaps in others show an unknown constraint.
    return blocks > 1 and np.flatnonzero(constraints_kept(order, archive, avoid).unexplained).tolist() == [
        found.argmin()
    ]


class Losses(NamedTuple):
    written: int | None
    """The oligos that the archive had. None if its rows are too few to tell."""
    names: list[str]
    """Of those that are not sound in the sheet, as far as the other names show."""


def losses_of(order: Order, archive: OrderedArchive, avoid: Sequence[str] = ()) -> Losses:
    rows, found, is_one_sheet = order.rows, len(archive.rows), len(order.rows.sheets) == 1
    written = _written_by_manifest(archive, is_one_sheet) if archive.manifest else None
    if archive.manifest and written == found:
        if is_one_sheet and archive.layout.blocks == 1 and found == archive.manifest.rows:
            return Losses(written, [])
        ends = [_NUMBERED.fullmatch(rows.name(archive.rows[at])) for at in (0, -1)]
        if ends[0] and ends[1] and int(ends[1][2]) - int(ends[0][2]) + 1 == found:  # so all names need not be read
            return Losses(written, [])
    if not (numbering := numbering_of(archive, rows)):
        return Losses(found + _lost_beyond_the_manifest(order, archive, avoid) if written == found else written, [])
    first, last = int(numbering.numbers.min()), int(numbering.numbers.max())
    written = written and max(written, last - first + 1)
    # Rows that were numbered anew, as those of a pool may be, need not start at 1.
    numbers = np.arange(1, (written or last) + 1) if last <= (written or last) else np.arange(first, last + 1)
    return Losses(written, [f"{numbering.stem}{number}" for number in np.setdiff1d(numbers, numbering.numbers)])


def absent_files(order: Order) -> Iterator[int]:
    """The numbers that a pool's names skip, as `report_2_17` is of its second file."""
    pooled = (archive for archive in order.archives if archive.flanks in shipped_pairs())
    names = (re.fullmatch(r".*_(\d{1,3})_\d+", order.rows.name(archive.rows[0])) for archive in pooled)
    numbers = {int(name[1]) for name in names if name}
    return (
        number
        for number in range(1, max(numbers, default=0) if len(numbers) > 1 or len(order.archives) > 1 else 0)
        if number not in numbers
    )
