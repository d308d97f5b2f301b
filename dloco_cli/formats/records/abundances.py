"""Collapsed reads: `;size=N` in a FASTA header, as USEARCH and VSEARCH write it, or a table's column of counts."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import ranges
from dloco_cli.formats import tuning
from dloco_cli.formats.unpacking.streams import Warn

_SIZE = re.compile(rb"[>;]size=(\d{1,15})(?![^;\s])")
_COUNT = re.compile(r"#?\s*((n|num|read)[ _.]?)?(counts?|reads)|n|size|abundance|freq(uency)?", re.IGNORECASE)
_HEADER = re.compile(rb"(?:^|(?<=[\r\n]))(?:\xef\xbb\xbf)?[ \t]*(>[^\r\n]*)")


def is_dereplicated(head: bytes) -> bool:
    """Whether the first record of a FASTA file says how many reads it stands for."""
    first = _HEADER.search(head)
    return bool(first and _SIZE.search(first[1]))


def with_copies(reads: Batch, text: bytes, warn: Warn) -> Iterator[Batch]:
    """Repeats each of the `reads` as often as its header in the `text` that they were parsed from says."""
    sizes = [max(int(size[1]), 1) if (size := _SIZE.search(header)) else 1 for header in _HEADER.findall(text)]
    if len(sizes) != len(reads):
        warn("some records are malformed, so the ;size= counts of those near them are not used")
        sizes = [1] * len(reads)
    return repeated(reads, sizes)


def count_column(header: Sequence[str], rows: Sequence[Sequence[str]]) -> int | None:
    """The column that says how often the sequence of each row was read. With no header, no other may hold numbers."""
    numbers = {
        column: [int(row[column]) for row in rows]
        for column in range(min(map(len, rows), default=0))
        if all(is_count(row[column]) for row in rows)
    }
    if header:
        return next(
            (column for column in numbers if _COUNT.fullmatch("".join(header[column : column + 1]).strip())), None
        )
    if len(numbers) != 1:
        return None
    ((column, counts),) = numbers.items()
    is_length = all(count in map(len, row) for count, row in zip(counts, rows, strict=True))
    # The numbers of oligos never repeat, and fall only by one.
    are_counts = len(set(counts)) < len(counts) or (
        counts == sorted(counts)[::-1] and counts[0] - counts[-1] >= len(counts)
    )
    return column if are_counts and not is_length else None


def is_count(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[0-9]{1,15}\s*", cell))


def repeated(reads: Batch, sizes: Sequence[int]) -> Iterator[Batch]:
    rows = np.repeat(np.arange(len(reads)), np.clip(sizes, 0, tuning.MOST_COPIES).astype(np.int64))
    is_copy = np.diff(rows, prepend=-1) == 0
    for span in ranges(len(rows), tuning.COPIED_BASES // max(reads.longest, 1) + 1) or [range(0)]:
        copies = reads.take(rows[span.start : span.stop])
        # A copy has no name, or it would be taken for its original's mate, or for the same read given twice.
        yield Batch(copies.bases, copies.offsets, np.where(is_copy[span.start : span.stop], np.uint64(0), copies.names))
