"""Dereplicated FASTA, in which `;size=N` in a header stands for N equal reads, as USEARCH and VSEARCH write it."""

import re
from collections.abc import Iterator

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import ranges
from dloco_cli.formats import tuning
from dloco_cli.formats.streams import Warn

_SIZE = re.compile(rb"[>;]size=(\d{1,15})(?![^;\s])")
_HEADER = re.compile(rb"(?:^|(?<=[\r\n]))(?:\xef\xbb\xbf)?[ \t]*(>[^\r\n]*)")


def is_dereplicated(head: bytes) -> bool:
    """Whether the first record of a FASTA file says how many reads it stands for."""
    first = _HEADER.search(head)
    return bool(first and _SIZE.search(first[1]))


def with_copies(reads: Batch, text: bytes, warn: Warn) -> Iterator[Batch]:
    """Repeats each of the `reads` as often as its header in the `text` that they were parsed from says."""
    sizes = [int(size[1]) if (size := _SIZE.search(header)) else 1 for header in _HEADER.findall(text)]
    if len(sizes) != len(reads):
        warn("some records are malformed, so the ;size= counts of those near them are not used")
        sizes = [1] * len(reads)
    rows = np.repeat(np.arange(len(reads)), np.clip(sizes, 1, tuning.MOST_COPIES).astype(np.int64))
    is_copy = np.diff(rows, prepend=-1) == 0
    for span in ranges(len(rows), tuning.COPIED_BASES // max(reads.longest, 1) + 1) or [range(0)]:
        copies = reads.take(rows[span.start : span.stop])
        # A copy has no name, or it would be taken for its original's mate, or for the same read given twice.
        yield Batch(copies.bases, copies.offsets, np.where(is_copy[span.start : span.stop], np.uint64(0), copies.names))
