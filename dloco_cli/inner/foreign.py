"""Tells the reads in which no beam would find a strand, by their long homopolymers."""

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Mask
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner import tuning
from dloco_cli.reads._tally import count_homopolymers
from dloco_cli.reads.homopolymers import homopolymers_a_base


def is_foreign(reads: Batch, book: Codebook, error_rate: float) -> Mask:
    """Whether random DNA explains the long homopolymers far better than a noisy strand with random ends does."""
    error_rate = max(error_rate, tuning.READABLE_ERRORS / book.span)
    lengths, rate = reads.lengths.clip(1), homopolymers_a_base(book.ell)
    ordered = np.minimum(lengths, book.length) * max(1 - tuning.RANDOM_BASES_AN_ERROR * error_rate, 0)
    nats = count_homopolymers(reads, book.ell) * np.log(lengths / (lengths - ordered).clip(1)) - rate * ordered
    return np.asarray(nats > tuning.FOREIGN_NATS)
