"""Trims reads by what they have in common, however long that is and in whatever order: a vector, a tag, a dimer.

Strands are whitened, so a k-mer that many reads share is of no strand, and strands are the long stretches of a read
without such a k-mer. That is rougher than a cut at a learnt flank, but it needs no flank to be assembled.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, group_starts
from dloco_cli.reads._kmers import list_kmers, unmasked_stretches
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
            reads = max(len(sample), 2 * sample.size // tuning.MANY_STRANDS)  # a chain counts for each of its oligos
            level = tuning.COMMON_LEVEL * min(counts.max(initial=0), reads)
            least = max(tuning.LEAST_COMMON_COUNT, least_share * reads, level)
            if not len(common := ordered[starts[counts >= least]]):
                break
            shared = cls(np.concatenate([shared.kmers, common, _turned(common)]))
            sample = shared.cut(sample, margin=0)
        return shared

    def _unmasked(self, reads: Batch) -> tuple[Ints, Ints]:
        mask = kmer_mask(self.kmers, tuning.COMMON_KMER)
        return unmasked_stretches(reads, mask, tuning.COMMON_KMER, tuning.SHORTEST_STRETCH)

    def longest_own(self, reads: Batch) -> Ints:
        """The bases in each read's longest stretch that no common k-mer touches."""
        return np.diff(self._unmasked(reads)[0])[:, 0]

    def stretches(self, reads: Batch) -> tuple[Ints, Ints, Ints]:
        """The read, the begin and the end of each stretch between common k-mers that is about as long as its best."""
        longest, listed = self._unmasked(reads)
        rows, begins, ends = listed.T
        best = np.minimum(np.diff(longest)[rows, 0], tuning.MANY_STRANDS // 2)
        rows, begins, ends = listed[ends - begins >= tuning.LIKE_STRETCH * best].T
        return rows, begins, ends

    def cut(self, reads: Batch, margin: int = tuning.COMMON_MARGIN) -> Batch:
        rows, begins, ends = self.stretches(reads)
        return reads.take(rows, None, begins - margin, ends + margin)


def _turned(kmers: NDArray[np.int32]) -> NDArray[np.int32]:
    """The reverse complements."""
    turned = np.zeros_like(kmers)
    for place in range(tuning.COMMON_KMER):
        turned = turned << 2 | (kmers >> 2 * place & 3) ^ 1
    return turned
