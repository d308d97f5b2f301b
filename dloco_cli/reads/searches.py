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
from dloco_cli.reads._groups import LARGEST_CLUSTER
from dloco_cli.reads._seeds import MAX_K

_SAMPLED_READS = 512
_MOST_LETTERS = 3.85
"""Effective letters of run-limited strands. Errors and flanks must not make the k-mers seem rarer than they are."""


class Search(NamedTuple):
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
    least_cover: float = 0
    """The overlap must cover this share of the shorter read."""
    glances: bool = False
    """Whether most pairs are true and close, so that a short stretch of the overlap is worth testing first."""
    delegates: int = LARGEST_CLUSTER
    """About so many reads of a cluster give seeds. With few errors they speak for all, and the rest cost nothing."""
    chance: float = 0.5
    """Edits a base between strangers."""


_ALL_SLICES = (2, 2, 4, 8, 8, 8, 8, 8, 8, 8)
LEVELS = (
    Search(
        k=15, strangers=0.01, waves=(1, 1, 3, 4), partners=2, most_distance=0.25, glances=True, delegates=4
    ),  # to 8% errors
    Search(k=12, strangers=0.3, waves=_ALL_SLICES, partners=4, most_distance=0.33, delegates=12),  # to 18%
    Search(k=10, strangers=5, waves=_ALL_SLICES, partners=24, least_cover=0.85),  # to 25%
    Search(k=8, strangers=40, waves=_ALL_SLICES, partners=128, least_cover=0.85),
)
_MATCHED_ERRORS = (0.08, 0.15)
"""The error rates above which a read needs the next level to find its own strand."""
_MATCHING_WAVES = (4, 4)
"""A strand has no errors of its own, so fewer k-mers find it."""
_MATCHED_COVER = 0.5


def _effective_letters(sequences: PackedReads) -> float:
    """About 3 for strands that never repeat a letter, whose k-mers are fewer, and about 3.8 for the rest."""
    letters = bases_of(sequences.take(spread(len(sequences), _SAMPLED_READS))) & 3
    repeats = np.count_nonzero(letters[1:] == letters[:-1]) / max(len(letters), 1)
    return min(_MOST_LETTERS, 1 / (repeats**2 + (1 - repeats) ** 2 / 3))


def searches_among(sequences: PackedReads, level: int) -> list[Search]:
    """Each level up to this one."""
    letters = _effective_letters(sequences)
    chance = 0.27 + 0.06 * letters  # a line fitted to the distances between simulated strands

    def k_for(search: Search) -> int:
        return min(max(search.k, round(math.log(2 * max(sequences.size, 1) / search.strangers, letters))), MAX_K)

    return [search._replace(k=k_for(search), chance=chance) for search in LEVELS[: level + 1]]


def searches_in(strands: PackedReads, error_rate: float) -> list[Search]:
    """For reads with this error rate. A read that has found its strand counts as a full cluster, and gives no seeds."""
    first, *others = searches_among(strands, sum(error_rate > limit for limit in _MATCHED_ERRORS))
    searches = [first._replace(waves=_MATCHING_WAVES), *others]
    return [search._replace(least_cover=_MATCHED_COVER, delegates=1) for search in searches]
