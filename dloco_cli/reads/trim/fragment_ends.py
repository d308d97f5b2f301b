"""Cuts a read down to its fragment of a strand: without the adapter and all after it, the library's tail, and any
primer.

Libraries of broken, single-stranded DNA add a tail of a few bases to each fragment, drawn from one or two letters.
Neither its letters nor its length need to be known: it shows as reads that all end in those letters.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Mask
from dloco_cli.base.patterns import find_patterns
from dloco_cli.base.sequences import LETTER, from_texts
from dloco_cli.reads._kmers import list_kmers, unmasked_stretches
from dloco_cli.reads.trim import tuning
from dloco_cli.reads.trim.common_kmers import kmer_mask

_ADAPTERS = ("AGATCGGAAGAGC", "CTGTCTCTTATACACAT")
"""How those of TruSeq and Nextera start, in both mates."""


class Tail(NamedTuple):
    """The bases that a library adds to one end of each fragment."""

    letters: tuple[int, ...]
    least: int
    most: int
    errors: int
    """To allow in its first `least` bases."""


class FragmentEnds(NamedTuple):
    """All that has to be cut off the fragments of a run."""

    has_adapters: bool
    tails: tuple[Tail | None, Tail | None]
    """At the start of the reads, as in second mates, and at their end."""
    flanks: tuple[str, ...]


def _before_adapters(reads: Batch) -> Batch:
    ends = reads.lengths
    hits = find_patterns(reads, _ADAPTERS, [1] * len(_ADAPTERS))
    np.minimum.at(ends, hits.rows, hits.begins)
    return reads.take(range(len(reads)), ends=ends)


def _among(reads: Batch, side: int, letters: tuple[int, ...], count: int) -> Mask:
    """Marks which of so many bases, from the start (side 0) or the end of each read, are among these letters."""
    steps, is_letter = np.arange(count), np.isin(np.arange(LETTER + 1), letters)
    places = reads.offsets[1:, None] - 1 - steps if side else reads.offsets[:-1, None] + steps
    bases = np.append(reads.bases, np.uint8(0)).take(places, mode="clip")
    return np.asarray(is_letter[bases & LETTER] & (steps < reads.lengths[:, None]))


def _learn_tail(reads: Batch, side: int) -> Tail | None:
    def shares(letters: tuple[int, ...]) -> list[float]:
        """The shares of the reads that end in at least 1, 2, ... of these letters."""
        streaks = np.logical_and.accumulate(_among(reads, side, letters, tuning.LONGEST_TAIL + 1), axis=1)
        return list(streaks.sum(axis=0) / max(len(reads), 1))

    streaks, letters = max(
        ((shares(pair), pair) for pair in combinations(range(4), 2)), key=lambda one: one[0][tuning.SHORTEST_TAIL - 1]
    )
    if (share := streaks[tuning.SHORTEST_TAIL - 1]) < tuning.TAILED:
        return None
    # Past its tail, a streak goes on half the time. So the tails longer than n are 2 × streaks[n] − streaks[n − 1].
    ended = (
        n
        for n in range(tuning.SHORTEST_TAIL, tuning.LONGEST_TAIL)
        if 2 * streaks[n] - streaks[n - 1] < tuning.LONGER_TAILS * share
    )
    most = next(ended, tuning.LONGEST_TAIL)
    least = max(n for n in range(tuning.SHORTEST_TAIL, most + 1) if streaks[n - 1] > (1 - tuning.LONGER_TAILS) * share)
    return Tail(letters, least, most, int(share > tuning.ALL_TAILED))


def learn_fragment_ends(sample: Batch, flanks: Iterable[str]) -> FragmentEnds:
    """Learns from a sample whether the reads have adapters and tails."""
    inserts = _before_adapters(sample)
    has_adapters = bool(np.count_nonzero(inserts.lengths < sample.lengths) > len(sample) / 200)
    return FragmentEnds(has_adapters, (_learn_tail(inserts, 0), _learn_tail(inserts, 1)), tuple(flanks))


def _tail_lengths(reads: Batch, side: int, tail: Tail | None) -> Ints:
    """Where the fragment may end in the tail's letters too, as much goes as could be tail."""
    if tail is None:
        return np.zeros(len(reads), np.int64)
    among = _among(reads, side, tail.letters, tail.most)
    has_tail = among[:, : tail.least].sum(axis=1) >= tail.least - tail.errors
    return np.asarray(has_tail * (tail.least + np.logical_and.accumulate(among[:, tail.least :], axis=1).sum(axis=1)))


@cache
def _mask_of(flanks: tuple[str, ...]) -> Bytes:
    forward, backward, _ = list_kmers(from_texts(flanks), tuning.MASKED_KMER)
    return kmer_mask(np.append(forward, backward), tuning.MASKED_KMER)


def cut_to_fragments(reads: Batch, ends: FragmentEnds) -> Batch:
    """Cuts each read down to its fragment, however short that is."""
    rows = np.arange(len(reads))
    reads = _before_adapters(reads) if ends.has_adapters else reads
    if any(ends.tails):
        begins, tails = (_tail_lengths(reads, side, tail) for side, tail in enumerate(ends.tails))
        reads = reads.take(rows, None, begins, reads.lengths - tails)
    if ends.flanks:
        longest, _ = unmasked_stretches(reads, _mask_of(ends.flanks), tuning.MASKED_KMER, tuning.LONGEST_FRAGMENT)
        reads = reads.take(rows, None, *longest.T)
    return reads


def as_fragments(reads: Batch, ends: FragmentEnds) -> Batch:
    """The fragments in these reads that are long enough to be joined."""
    fragments = cut_to_fragments(reads, ends)
    return fragments.take(np.flatnonzero(fragments.lengths >= tuning.SHORTEST_FRAGMENT), ends=tuning.LONGEST_FRAGMENT)
