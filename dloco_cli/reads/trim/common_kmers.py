"""Trims reads by what they have in common, however long that is and in whatever order: a vector, a tag, a dimer.

Strands are whitened, so a k-mer that many reads share is of no strand, and the strand is the longest stretch of its
read without such a k-mer. That is rougher than a cut at a learnt flank, but it needs no flank to be assembled.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, group_starts
from dloco_cli.reads._kmers import list_kmers, longest_unmasked
from dloco_cli.reads.trim import tuning


def kmer_mask(kmers: NDArray[np.integer], k: int) -> Bytes:
    """A bit for each k-mer, set for these."""
    mask = np.zeros(4**k // 8, np.uint8)
    np.bitwise_or.at(mask, kmers >> 3, (1 << (kmers & 7)).astype(np.uint8))
    return mask


class CommonKmers(NamedTuple):
    """The k-mers that many reads of a run share, and which therefore are of no strand."""

    kmers: NDArray[np.int32]
    """The common ones, in both directions."""

    @classmethod
    def learn(cls, sample: Batch, least_share: float) -> "CommonKmers":
        """The k-mers of at least this share of the reads; then those of the reads that are left, and so on."""
        shared = cls(np.zeros(0, np.int32))
        for _ in range(tuning.MOST_LEVELS):
            forward, backward, _rows = list_kmers(sample, tuning.COMMON_KMER)
            ordered = np.sort(np.minimum(forward, backward))
            starts = group_starts(ordered)
            counts = np.diff(starts, append=len(ordered))
            least = max(
                tuning.LEAST_COMMON_COUNT,
                least_share * len(sample),
                tuning.COMMON_LEVEL * min(counts.max(initial=0), len(sample)),
            )
            if not len(common := ordered[starts[counts >= least]]):
                break
            shared = cls(np.concatenate([shared.kmers, common, _turned(common)]))
            sample = shared.cut(sample, margin=0)
        return shared

    def longest_own(self, reads: Batch) -> Ints:
        """The bases in each read's longest stretch that no common k-mer touches."""
        begins, ends = longest_unmasked(reads, kmer_mask(self.kmers, tuning.COMMON_KMER), tuning.COMMON_KMER).T
        return np.asarray(ends - begins)

    def stretches(self, reads: Batch) -> tuple[Ints, Ints, Ints]:
        """The reads that have room for a strand between the common k-mers, and where that begins and ends."""
        begins, ends = longest_unmasked(reads, kmer_mask(self.kmers, tuning.COMMON_KMER), tuning.COMMON_KMER).T
        rows = np.flatnonzero(ends - begins >= tuning.SHORTEST_STRETCH)
        return rows, begins[rows], ends[rows]

    def cut(self, reads: Batch, margin: int = tuning.COMMON_MARGIN) -> Batch:
        rows, begins, ends = self.stretches(reads)
        return reads.take(rows, None, begins - margin, ends + margin)


def _turned(kmers: NDArray[np.int32]) -> NDArray[np.int32]:
    """The reverse complements."""
    turned = np.zeros_like(kmers)
    for place in range(tuning.COMMON_KMER):
        turned = turned << 2 | (kmers >> 2 * place & 3) ^ 1
    return turned
