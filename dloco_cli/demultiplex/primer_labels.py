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
from dloco_cli.demultiplex import tuning
from dloco_cli.reads._kmers import list_kmers

NO_LABEL = -1

_Numbers = NDArray[np.int32]


def _end_kmers(reads: Batch) -> tuple[_Numbers, _Numbers]:
    """Lists the k-mers at both ends of each read, as the lesser of each and its reverse complement, with
    their reads.
    """
    every = np.arange(len(reads))
    tails = reads.take(every, begins=np.maximum(reads.lengths - tuning.END_BASES, tuning.END_BASES))
    forward, backward, rows = list_kmers(
        side_by_side(reads.take(every, ends=tuning.END_BASES), tails), tuning.LABEL_KMER
    )
    return np.minimum(forward, backward), rows


def _companies(kmers: _Numbers, rows: _Numbers, reads: int) -> Iterator[_Numbers]:
    """Sets of these common k-mers, the commonest first."""
    values, numbers, counts = np.unique(kmers, return_inverse=True, return_counts=True)
    is_free = np.ones(len(values), bool)
    for seed in np.argsort(-counts, kind="stable").tolist():
        if is_free[seed]:
            holds = np.zeros(reads, bool)
            holds[rows[numbers == seed]] = True
            company = is_free & (np.bincount(numbers[holds[rows]], minlength=len(values)) >= tuning.TOGETHER * counts)
            is_free &= ~company
            yield values[company]
            kept = is_free[numbers]
            numbers, rows = numbers[kept], rows[kept]


class Labels(NamedTuple):
    """Tells which pair of primers a read has."""

    table: NDArray[np.int16]
    """For each k-mer."""

    @classmethod
    def learn(cls, sample: Batch, looks_past_shared: bool) -> "Labels":
        """Finds the sets of common k-mers that go together in a sample.

        If it `looks_past_shared`, a flank that all reads have is an adapter, and the primers lie within it.
        """
        kmers, rows = _end_kmers(sample)
        counts = np.bincount(kmers, minlength=4**tuning.LABEL_KMER)[kmers]
        common = counts >= max(tuning.LEAST_PRIMER_COUNT, tuning.LEAST_PRIMER_EXCESS * quantile(counts, 0.4))
        while True:
            companies = [
                one for one in _companies(kmers[common], rows[common], len(sample)) if len(one) >= tuning.LEAST_KMERS
            ]
            table = np.full(4**tuning.LABEL_KMER, NO_LABEL, np.int16)
            for label, company in enumerate(companies[: tuning.MOST_LABELS]):
                table[company] = label
            labels = cls(table)
            sizes = np.bincount(labels.of(sample) + 1)[1:]
            if not looks_past_shared or not len(sizes):
                return labels
            if np.count_nonzero(sizes > sizes.max() / 100) > 1 or sizes.max() < tuning.SHARED * len(sample):
                return labels
            common &= counts < tuning.SHARED * counts[common].max()

    def of(self, reads: Batch) -> Ints:
        kmers, rows = _end_kmers(reads)
        labels = self.table[kmers]
        voting = np.flatnonzero(labels != NO_LABEL)
        votes = np.sort(rows[voting].astype(np.int64) * tuning.MOST_LABELS + labels[voting])
        starts = group_starts(votes)
        best = votes[starts][np.argsort(np.diff(starts, append=len(votes)), kind="stable")]
        chosen = np.full(len(reads), NO_LABEL)
        chosen[best // tuning.MOST_LABELS] = best % tuning.MOST_LABELS  # the last, with the most votes, stays
        return chosen
