"""Judges a decode of a sample of strands against those strands, and learns what so many reads of one are worth.

The health check takes its sample from a run whose file is back, and `plan` simulates one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.archive.yields import GroupNeeds
from dloco_cli.base.arrays import Floats, Ints, Words, ranges
from dloco_cli.base.calls import Calls, chance_of
from dloco_cli.code._codebook import Codebook
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.curve import COUNTS


def _codewords(book: Codebook, messages: Words) -> Words:
    """A fingerprint of each codeword of each message."""
    bits = np.unpackbits(messages.astype(">u8").view(np.uint8), axis=1)[:, : book.K * book.bits]
    padded = np.pad(bits.reshape(-1, book.bits), ((0, 0), (0, -book.bits % 64)))
    return fingerprints(np.packbits(padded, axis=1).view(np.uint64)).reshape(len(messages), book.K)


def rows_given(store: Store, strands: Words, book: Codebook, needs: GroupNeeds) -> Floats:
    """By strand and group of columns, what its best call gives the outer code: 1 if right, and below 0 if wrong."""
    rows, true = np.full((len(strands), len(needs.penalties)), -np.inf), _codewords(book, strands)
    calls = Calls.join(list(store)) if store.count else None
    for span in ranges(store.count, tuning.COMPARED_CODEWORDS // true.size + 1):
        assert calls
        part = calls.take(np.arange(span.start, span.stop))
        same = (_codewords(book, part.messages)[:, None] == true) & (part.trust > 0)[:, None]
        owners = same.sum(axis=2).argmax(axis=1)
        is_right = same[np.arange(len(part)), owners]
        right, is_used = needs.chances(is_right.astype(np.float64)), needs.worth(chance_of(part.trust)) > 0
        has_owner = is_right.any(axis=1)
        np.maximum.at(rows, owners[has_owner], (is_used * (right - needs.penalties * (1 - right)))[has_owner])
    return np.where(np.isfinite(rows), rows, 0)


def rungs_of(reads: Ints) -> Ints:
    """The group of like counts that each count of reads is in: 0 for none, and then one for each of READ_COUNTS."""
    return np.searchsorted(tuning.READ_COUNTS, reads, "right")


@dataclass(frozen=True)
class Trial:
    """Some strands, each with its count of reads and what it gave each group of columns."""

    reads: Ints
    rows: Floats

    def plus(self, other: "Trial") -> "Trial":
        return Trial(np.concatenate([self.reads, other.reads]), np.vstack([self.rows, other.rows]))

    @cached_property
    def worth(self) -> Floats:
        """By group and count of reads, the rows that a strand gives.

        Neighbouring counts are pooled wherever more reads seem to give less, which can only be chance.
        """
        reads, rows = self.reads[self.reads > 0], self.rows[self.reads > 0]
        if not len(reads):
            return np.zeros((rows.shape[1], len(COUNTS)))
        _, rungs, tried = np.unique(rungs_of(reads), return_inverse=True, return_counts=True)
        sums = np.array([np.bincount(rungs, values) for values in (reads, *rows.T)])
        starts = isotonic_regression(sums[1:].mean(axis=0) / tried, weights=tried).blocks[:-1]
        pooled = np.add.reduceat(sums[1:], starts, axis=1) / np.add.reduceat(tried, starts)
        counts, groups = sums[0] / tried, np.repeat(pooled, np.diff(starts, append=len(tried)), axis=1)
        return np.array([np.interp(COUNTS, [0, reads.min(), *counts], [0, own[0], *own]) for own in groups]).clip(0)
