"""Measures a run that fell short, in which most of what a report rests on has to be estimated.

Reads of the strands that are missing match nothing, but their homopolymers still tell them from other DNA.
"""

import hashlib
import math

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Words, spread
from dloco_cli.code._codebook import Codebook
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.junk import Junk
from dloco_cli.formats.records._keys import keys_of
from dloco_cli.reads.homopolymers import looks_like_a_strand
from dloco_cli.reads.kinds import Kinds
from dloco_cli.reads.tuning import SHORTEST_INSERT
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.tuning import SAMPLE


def own_share(reads: Batch, matched: Ints, junk: Junk, outcome: Outcome) -> float:
    """Estimates the share of a sample that is of some archive, given the reads that `matched` a known strand."""
    known, unmatched = outcome.way.cut_ends(reads.take(matched)), reads.take(np.delete(np.arange(len(reads)), matched))
    share, is_junk = len(matched) / max(len(reads), 1), junk.among(unmatched)
    others = outcome.way.cut_ends(unmatched.take(np.flatnonzero(~is_junk)))
    whole = others.take(np.flatnonzero(others.lengths >= SHORTEST_INSERT))
    if not len(whole):
        return share
    rest = (1 - share) * (1 - float(is_junk.mean())) * len(whole) / len(others)
    return share + rest * Kinds.learn(whole.take(spread(len(whole), SAMPLE)), outcome.book.ell, known).share


def duplicated_share(outcome: Outcome, junk: Junk) -> tuple[float, float]:
    """Estimates the share of unexplained reads that have an identical one, and gives its sample's share of them all.

    Reads with the same errors are copies of one molecule. So are fragments with the same ends, explained or not.
    """
    unexplained = outcome.unexplained.reads
    if outcome.way.is_of_fragments:
        reads, count = outcome.sample(tuning.MOST_COMPARED), outcome.counts.reads
    else:
        reads, count = unexplained.take(spread(len(unexplained), tuning.MOST_COMPARED)), len(unexplained)
    sampled = len(reads) / max(count, 1)
    reads = Batch(reads.bases, reads.offsets, np.full(len(reads), 2**63, np.uint64))
    rows = np.flatnonzero(looks_like_a_strand(reads, outcome.book.ell) & ~junk.among(reads))
    counts = np.unique(np.minimum(*(keys_of(reads.take(rows, flip)) for flip in (False, True))), return_counts=True)[1]
    return int(counts[counts > 1].sum()) / max(len(rows), 1), sampled


def _features(strands: Bytes, ell: int) -> list[Ints]:
    """Lists what an encoder may have avoided in each strand, as numbers: its ends, extreme GC, and its k-mers."""

    def words(letters: Bytes, size: int) -> Ints:
        windows = np.lib.stride_tricks.sliding_window_view(letters, size, axis=1)
        return np.asarray(windows @ 4 ** np.arange(size))

    ends = [words(end, size) for size in range(1, ell + 1) for end in (strands[:, :size], strands[:, -size:])]
    is_extreme = abs((strands >> 1).mean(axis=1, keepdims=True) - 0.5) > 0.1 + 1e-9
    return [*ends, is_extreme.astype(np.int64), words(strands, tuning.MOTIF)]


def _some_certain_strands(assembly: Assembly, words: int) -> Words:
    messages = np.zeros((0, words), np.uint64)
    for known in assembly.strands():
        if len(messages := np.vstack([messages, known.messages[known.certain]])) >= tuning.TRIAL_STRANDS:
            break
    return messages[: tuning.TRIAL_STRANDS]


def ends_early(assembly: Assembly) -> bool:
    """Whether the strands found are all from so near the start of the order that its end cannot be in the sample."""
    layout, certain = assembly.layout, sum(int(known.certain.sum()) for known in assembly.strands())
    if assembly.margin + layout.data_rows < tuning.LEAST_IN_A_BLOCK:
        return False
    return math.pow(min(assembly.span / layout.data_strands, 1), certain) < tuning.CHANCE_OF_EARLY_END


def strands_written(assembly: Assembly, book: Codebook) -> int:
    """Estimates how many strands the order had.

    Of the addresses in use, the encoder skipped those whose strands broke a constraint, such as a primer's joint.
    """
    found = book.write(_some_certain_strands(assembly, book.words))
    noise = np.frombuffer(hashlib.shake_128(b"rows").digest(8 * book.words * tuning.TRIAL_STRANDS), "<u8")
    trial, passes = book.write(noise.reshape(tuning.TRIAL_STRANDS, -1)), np.ones(tuning.TRIAL_STRANDS, bool)
    for seen, possible in zip(_features(found, book.ell), _features(trial, book.ell), strict=True):
        observed, expected = (np.bincount(kind.reshape(-1), minlength=4**tuning.MOTIF) for kind in (seen, possible))
        is_avoided = (observed == 0) & (expected * len(found) > tuning.SURELY_AVOIDED * tuning.TRIAL_STRANDS)
        passes &= ~is_avoided[possible].any(axis=1)
    return max(round(assembly.span * float(passes.mean())), assembly.layout.data_strands, assembly.usable)
