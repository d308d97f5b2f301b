"""Tells strands from other DNA without decoding them: a strand has no long homopolymers but those that errors make."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Mask, quantile
from dloco_cli.reads import tuning
from dloco_cli.reads._tally import count_homopolymers
from dloco_cli.reads.tuning import SHORTEST_INSERT


def homopolymers_a_base(ell: int) -> float:
    """How often a homopolymer of more than `ell` letters begins in random DNA."""
    return 0.75 * 0.25**ell


def looks_like_a_strand(reads: Batch, ell: int) -> Mask:
    """Marks the reads that have far fewer long homopolymers than random DNA."""
    has_few = count_homopolymers(reads, ell) <= tuning.FEW_HOMOPOLYMERS * reads.lengths * homopolymers_a_base(ell)
    return np.asarray(has_few & (reads.lengths >= SHORTEST_INSERT))


def look_alike_by_chance(reads: Batch, ell: int) -> float:
    """The share of random reads of these lengths that look like strands."""
    letters = np.frombuffer(hashlib.shake_128(b"chance").digest(reads.size), np.uint8) & np.uint8(3)
    random = Batch(letters, reads.offsets - reads.offsets[0])
    return int(looks_like_a_strand(random, ell).sum()) / max(len(reads), 1)


def usual_lengths(reads: Batch, ell: int, shares: Sequence[float]) -> list[int]:
    """Quantiles of the lengths of those reads that are of strands, though no single read can be told to be one.

    Each read counts as 1 less its long homopolymers as a share of random DNA's, so that foreign ones cancel on average.
    If the strands do not stand out from that noise, all reads count alike.
    """
    expected = (reads.lengths - ell).clip(1) * homopolymers_a_base(ell)
    order = np.argsort(reads.lengths, kind="stable")
    below = np.cumsum((1 - count_homopolymers(reads, ell) / expected)[order])
    if not len(reads) or below[-1] < tuning.HOMOPOLYMER_DEVIATIONS * np.sqrt((1 / expected).sum()):
        return [quantile(reads.lengths, share) for share in shares]
    # The noise makes the sum cross a level several times; the reads below it, wherever they lie, give the middle.
    ranks = [min(int(np.count_nonzero(below < share * below[-1])), len(reads) - 1) for share in shares]
    return list(reads.lengths[order[ranks]].tolist())


def lack_homopolymers(reads: Batch, ell: int) -> bool:
    """Whether they have plainly fewer than random DNA, as when some of them are of strands."""
    expected = float((reads.lengths - ell).clip(0).sum()) * homopolymers_a_base(ell)
    return int(count_homopolymers(reads, ell).sum()) < expected - tuning.HOMOPOLYMER_DEVIATIONS * math.sqrt(expected)
