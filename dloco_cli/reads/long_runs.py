"""Tells strands from other DNA without decoding them: a strand has no long runs but those that errors make."""

import hashlib

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, ranks_within
from dloco_cli.base.sequences import LETTER, UNKNOWN, bases_of
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads.flanks import LEAST_PIECE

_FEW_RUNS = 0.4
"""Of the long runs that random DNA of its length has: a read with no more looks like a strand."""
_RANDOM_BASES_AN_ERROR = 4
"""An error makes about as many long runs as three random bases do, and more where insertions repeat a base."""
_READABLE_ERRORS = 2.2
"""In a codeword: the most at which lone reads are decoded. Their error rate is only a guess, so this is allowed for."""
_FOREIGN_NATS = 3
"""Odds of twenty to one. A read of a strand with so many long runs is too bad to be of use."""


def _long_runs(reads: Batch, ell: int) -> Ints:
    letters, places = bases_of(reads) & LETTER, ranks_within(reads.lengths)
    is_long = (places >= ell) & (letters != UNKNOWN)
    for step in range(1, ell + 1):
        is_long &= letters == np.roll(letters, step)
    owners = np.repeat(np.arange(len(reads)), reads.lengths)
    return np.bincount(owners[is_long & ~np.roll(is_long, 1)], minlength=len(reads))


def _runs_a_random_base(ell: int) -> float:
    return 0.75 * 0.25**ell


def looks_like_a_strand(reads: Batch, ell: int) -> Mask:
    has_few = _long_runs(reads, ell) <= _FEW_RUNS * reads.lengths * _runs_a_random_base(ell)
    return np.asarray(has_few & (reads.lengths >= LEAST_PIECE))


def look_alike_by_chance(reads: Batch, ell: int) -> float:
    """The share of random reads of these lengths that look like strands."""
    letters = np.frombuffer(hashlib.shake_128(b"chance").digest(reads.size), np.uint8) & np.uint8(3)
    random = Batch(letters, reads.offsets - reads.offsets[0])
    return int(looks_like_a_strand(random, ell).sum()) / max(len(reads), 1)


def is_foreign(reads: Batch, book: Codebook, error_rate: float) -> Mask:
    """Whether random DNA explains the long runs far better than a noisy strand with random ends does."""
    error_rate = max(error_rate, _READABLE_ERRORS / book.span)
    lengths, rate = reads.lengths.clip(1), _runs_a_random_base(book.ell)
    ordered = np.minimum(lengths, book.length) * max(1 - _RANDOM_BASES_AN_ERROR * error_rate, 0)
    nats = _long_runs(reads, book.ell) * np.log(lengths / (lengths - ordered).clip(1)) - rate * ordered
    return np.asarray(nats > _FOREIGN_NATS)
