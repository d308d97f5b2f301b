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

_K = 12
"""A strand then holds one of a vector's k-mers by chance about once in fifty."""
_LEAST_COUNT = 8
"""Of a common k-mer. In a small sample, the reads of one strand would otherwise make it so."""
_LEVEL = 1 / 5
"""Of the commonest k-mer's count: what is taken out together with it."""
_MOST_LEVELS = 3
"""Dimers may hide a vector, and that a plentiful strand. More levels would eat a small pool strand by strand."""
_MARGIN = 5
"""Bases kept on each side, since k-mers that reach a little into the strands are common too."""
_SHORTEST_STRETCH = 50
"""Bases. No archive has shorter strands."""


def kmer_mask(kmers: NDArray[np.integer], k: int) -> Bytes:
    """A bit for each k-mer, set for these."""
    mask = np.zeros(4**k // 8, np.uint8)
    np.bitwise_or.at(mask, kmers >> 3, (1 << (kmers & 7)).astype(np.uint8))
    return mask


class CommonKmers(NamedTuple):
    kmers: NDArray[np.int32]
    """The common ones, in both directions."""

    @classmethod
    def learn(cls, sample: Batch, least_share: float) -> "CommonKmers":
        """The k-mers of at least this share of the reads; then those of the reads that are left, and so on."""
        shared = cls(np.zeros(0, np.int32))
        for _ in range(_MOST_LEVELS):
            forward, backward, _rows = list_kmers(sample, _K)
            ordered = np.sort(np.minimum(forward, backward))
            starts = group_starts(ordered)
            counts = np.diff(starts, append=len(ordered))
            least = max(_LEAST_COUNT, least_share * len(sample), _LEVEL * min(counts.max(initial=0), len(sample)))
            if not len(common := ordered[starts[counts >= least]]):
                break
            shared = cls(np.concatenate([shared.kmers, common, _turned(common)]))
            sample = shared.cut(sample, margin=0)
        return shared

    def stretches(self, reads: Batch) -> tuple[Ints, Ints, Ints]:
        """The reads that have room for a strand between the common k-mers, and where that begins and ends."""
        begins, ends = longest_unmasked(reads, kmer_mask(self.kmers, _K), _K).T
        rows = np.flatnonzero(ends - begins >= _SHORTEST_STRETCH)
        return rows, begins[rows], ends[rows]

    def cut(self, reads: Batch, margin: int = _MARGIN) -> Batch:
        rows, begins, ends = self.stretches(reads)
        return reads.take(rows, None, begins - margin, ends + margin)


def _turned(kmers: NDArray[np.int32]) -> NDArray[np.int32]:
    """The reverse complements."""
    turned = np.zeros_like(kmers)
    for place in range(_K):
        turned = turned << 2 | (kmers >> 2 * place & 3) ^ 1
    return turned
