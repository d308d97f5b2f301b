"""How hard to look for the reads of one strand.

A search is a level of sensitivity fitted to the size of a run. k grows with the logarithm of the bases, so that a
k-mer meets a fixed number of strangers however many reads there are, which keeps the work linear.
"""

import math
from typing import NamedTuple

import numpy as np

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import spread
from dloco_cli.base.sequences import bases_of
from dloco_cli.reads.cluster import tuning
from dloco_cli.reads.cluster._groups import LARGEST_CLUSTER
from dloco_cli.reads.cluster._seeds import MAX_KMER


class Search(NamedTuple):
    """The settings of one search for links."""

    k: int
    """In a level: the least."""
    strangers: float
    """That a k-mer may meet by chance."""
    waves: tuple[int, ...]
    """The slices of k-mer space in each wave. Early ones are narrow, since all their pairs are new and get tested."""
    partners: int
    """The most reads that one k-mer is tried against."""
    most_distance: float = 1
    """Edits a base between two linked reads, on top of the test against chance."""
    least_cover: float = 0.5
    """Of the shorter read. Where strands were joined end to end, a read reaches a little into the next one."""
    glances: bool = False
    """Whether most pairs are true and close, so that a short stretch of the overlap is worth testing first."""
    delegates: int = LARGEST_CLUSTER
    """About so many reads of a cluster give seeds. With few errors they speak for all, and the rest cost nothing."""
    chance: float = 0.5
    """Edits a base between strangers."""
    least_overlap: int = 40
    """Bases. In a search `of_fragments` that is not yet fitted: beyond k."""
    of_fragments: bool = False
    """Whether a short overlap counts if it is nearly exact."""


_ALL_SLICES = (2, 2, 4, 8, 8, 8, 8, 8, 8, 8)
LEVELS = (
    Search(
        k=15, strangers=0.01, waves=(1, 1, 3, 4), partners=2, most_distance=0.25, glances=True, delegates=4
    ),  # to 8% errors
    Search(k=12, strangers=0.3, waves=_ALL_SLICES, partners=4, most_distance=0.33, delegates=12),  # to 18%
    Search(k=10, strangers=5, waves=_ALL_SLICES, partners=24, least_cover=0.85),  # to 25%
    Search(k=8, strangers=40, waves=_ALL_SLICES, partners=128, least_cover=0.85),
)
FRAGMENT_OVERLAPS = Search(
    k=13,
    strangers=0.05,
    waves=(2, 2, 4, 8),
    partners=2,
    most_distance=0.1,
    delegates=16,
    least_overlap=3,
    least_cover=0,
    of_fragments=True,
)
CONTIG_OVERLAPS = FRAGMENT_OVERLAPS._replace(k=12, waves=(8, 8, 16, 16, 16), partners=4, delegates=LARGEST_CLUSTER)
LAST_OVERLAPS = CONTIG_OVERLAPS._replace(k=9, strangers=1, partners=12, least_overlap=1)
"""A false link among the contigs that are left over loses nothing."""


def _effective_letters(sequences: PackedReads) -> float:
    """About 3 for strands that never repeat a letter, whose k-mers are fewer, and about 3.8 for the rest."""
    letters = bases_of(sequences.take(spread(len(sequences), tuning.LETTER_SAMPLE))) & 3
    repeats = np.count_nonzero(letters[1:] == letters[:-1]) / max(len(letters), 1)
    return min(tuning.MOST_LETTERS, 1 / (repeats**2 + (1 - repeats) ** 2 / 3))


def fitted(search: Search, sequences: PackedReads) -> Search:
    """Fits k, and the distance between strangers, to the size and the letters of these sequences."""
    letters = _effective_letters(sequences)
    k = min(max(search.k, round(math.log(2 * max(sequences.size, 1) / search.strangers, letters))), MAX_KMER)
    chance = 0.27 + 0.06 * letters  # a line fitted to the distances between simulated strands
    least_overlap = search.least_overlap + k if search.of_fragments else search.least_overlap
    return search._replace(k=k, chance=chance, least_overlap=least_overlap)


def searches_among(sequences: PackedReads, level: int) -> list[Search]:
    """The searches for relatives among these sequences, at each level up to this one."""
    return [fitted(search, sequences) for search in LEVELS[: level + 1]]


def search_for_fragments_in(strands: PackedReads) -> Search:
    """The search that finds the strand of a short fragment."""
    return fitted(CONTIG_OVERLAPS._replace(most_distance=0.25, least_cover=LEVELS[0].least_cover, delegates=1), strands)


def searches_in(strands: PackedReads, error_rate: float) -> list[Search]:
    """The searches that find the strand of a read with this error rate. One that has found it gives no more seeds."""
    first, *others = searches_among(strands, sum(error_rate > limit for limit in tuning.MATCHED_ERRORS))
    searches = [first._replace(waves=tuning.MATCHING_WAVES), *others]
    return [search._replace(least_cover=first.least_cover, delegates=1) for search in searches]
