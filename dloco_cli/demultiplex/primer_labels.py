"""Sorts the reads of a pool by their primers, which need not be known.

A primer's k-mers are in every strand of its file, and so are many times as common as those of a strand. Those that turn
up in the same reads belong to one file. A read gets the label that most of its common k-mers have.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, group_starts, quantile
from dloco_cli.base.sequences import side_by_side
from dloco_cli.reads._kmers import list_kmers

NO_LABEL = -1
_K = 12
_END_BASES = 80
"""At each end of a read: room for an adapter and a primer."""
_LEAST_COUNT, _LEAST_EXCESS = 8, 8
"""A common k-mer is in so many reads, and so many times as often as an ordinary one."""
_TOGETHER = 0.2
"""Of a k-mer's reads, those that must hold another for the two to be of one file. Errors hide the rest."""
_LEAST_KMERS = 6
_SHARED = 0.5
"""A label with this share of the reads may be a flank that all files have."""
_MOST_LABELS = 2000

_Numbers = NDArray[np.int32]


def _end_kmers(reads: Batch) -> tuple[_Numbers, _Numbers]:
    """Each as the lesser of itself and its reverse complement, and the read that it is in."""
    every = np.arange(len(reads))
    tails = reads.take(every, begins=np.maximum(reads.lengths - _END_BASES, _END_BASES))
    forward, backward, rows = list_kmers(side_by_side(reads.take(every, ends=_END_BASES), tails), _K)
    return np.minimum(forward, backward), rows


def _companies(kmers: _Numbers, rows: _Numbers, reads: int) -> Iterator[_Numbers]:
    """Sets of these common k-mers, the commonest first."""
    values, numbers, counts = np.unique(kmers, return_inverse=True, return_counts=True)
    is_free = np.ones(len(values), bool)
    for seed in np.argsort(-counts, kind="stable").tolist():
        if is_free[seed]:
            holds = np.zeros(reads, bool)
            holds[rows[numbers == seed]] = True
            company = is_free & (np.bincount(numbers[holds[rows]], minlength=len(values)) >= _TOGETHER * counts)
            is_free &= ~company
            yield values[company]
            kept = is_free[numbers]
            numbers, rows = numbers[kept], rows[kept]


class Labels(NamedTuple):
    table: NDArray[np.int16]
    """For each k-mer."""

    @classmethod
    def learn(cls, sample: Batch, looks_past_shared: bool) -> "Labels":
        """If it `looks_past_shared`, a flank that all reads have is an adapter, and the primers lie within it."""
        kmers, rows = _end_kmers(sample)
        counts = np.bincount(kmers, minlength=4**_K)[kmers]
        common = counts >= max(_LEAST_COUNT, _LEAST_EXCESS * quantile(counts, 0.4))
        while True:
            companies = [
                one for one in _companies(kmers[common], rows[common], len(sample)) if len(one) >= _LEAST_KMERS
            ]
            table = np.full(4**_K, NO_LABEL, np.int16)
            for label, company in enumerate(companies[:_MOST_LABELS]):
                table[company] = label
            labels = cls(table)
            sizes = np.bincount(labels.of(sample) + 1)[1:]
            if not looks_past_shared or not len(sizes):
                return labels
            if np.count_nonzero(sizes > sizes.max() / 100) > 1 or sizes.max() < _SHARED * len(sample):
                return labels
            common &= counts < _SHARED * counts[common].max()

    def of(self, reads: Batch) -> Ints:
        kmers, rows = _end_kmers(reads)
        labels = self.table[kmers]
        voting = np.flatnonzero(labels != NO_LABEL)
        votes = np.sort(rows[voting].astype(np.int64) * _MOST_LABELS + labels[voting])
        starts = group_starts(votes)
        best = votes[starts][np.argsort(np.diff(starts, append=len(votes)), kind="stable")]
        chosen = np.full(len(reads), NO_LABEL)
        chosen[best // _MOST_LABELS] = best % _MOST_LABELS  # the last, with the most votes, stays
        return chosen
