"""Tells the reads in which no beam would find a strand, by their long homopolymers."""

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Mask
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads._tally import count_homopolymers
from dloco_cli.reads.homopolymers import homopolymers_a_base

_RANDOM_BASES_AN_ERROR = 4
"""An error makes about as many long homopolymers as three random bases do, and more where insertions repeat a base."""
_READABLE_ERRORS = 2.2
"""In a codeword: the most at which lone reads are decoded. Their error rate is only a guess, so this is allowed for."""
_FOREIGN_NATS = 3
"""Odds of twenty to one. A read of a strand with so many long homopolymers is too bad to be of use."""


def is_foreign(reads: Batch, book: Codebook, error_rate: float) -> Mask:
    """Whether random DNA explains the long homopolymers far better than a noisy strand with random ends does."""
    error_rate = max(error_rate, _READABLE_ERRORS / book.span)
    lengths, rate = reads.lengths.clip(1), homopolymers_a_base(book.ell)
    ordered = np.minimum(lengths, book.length) * max(1 - _RANDOM_BASES_AN_ERROR * error_rate, 0)
    nats = count_homopolymers(reads, book.ell) * np.log(lengths / (lengths - ordered).clip(1)) - rate * ordered
    return np.asarray(nats > _FOREIGN_NATS)
