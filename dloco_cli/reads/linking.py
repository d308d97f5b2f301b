"""Clusters reads among themselves, or matches them to known strands, in near-linear time.

k grows with the logarithm of the input, so that a k-mer meets a fixed number of strangers however many reads there
are. The k-mers are taken a slice at a time, and pairs already joined are not tried again.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, Words, distinct, group_starts, offsets_of, ranks_within
from dloco_cli.base.sequences import join
from dloco_cli.base.workers import Workers
from dloco_cli.reads._link import SLICES, Groups, find_links, find_seeds

LARGEST_CLUSTER = 64
_SEEDS_A_TASK = 4096


class Search(NamedTuple):
    k: int
    slices: int
    partners: int
    """The most sequences that one k-mer is tried against."""
    most_distance: float
    least_cover: float
    """The overlap must cover this share of the shorter sequence."""
    chance: float = 0.5
    """The distance a base between unrelated sequences."""


# Each level: strangers a k-mer may meet by chance, and the search that it goes with.
_LEVELS = [
    (0.01, Search(15, slices=4, partners=2, most_distance=0.25, least_cover=0)),
    (0.3, Search(12, slices=SLICES, partners=4, most_distance=0.33, least_cover=0)),
    (5.0, Search(10, slices=SLICES, partners=24, most_distance=1, least_cover=0.85)),
    (40.0, Search(8, slices=SLICES, partners=128, most_distance=1, least_cover=0.85)),
]


def _search(level: int, bases: int, letters: float) -> Search:
    strangers, search = _LEVELS[level]
    k = min(max(search.k, round(math.log(2 * max(bases, 1) / strangers, letters))), 24)
    return search._replace(k=k, chance=0.27 + 0.06 * letters)  # fitted to simulated strands


def _effective_letters(sequences: Batch) -> float:
    """About 3 for strands that never repeat a letter, whose k-mers are fewer, and about 3.8 for the rest."""
    letters = sequences.bases[sequences.offsets[0] : sequences.offsets[-1]][:100_000] & 3
    repeats = np.count_nonzero(letters[1:] == letters[:-1]) / max(len(letters), 1)
    return min(3.85, 1 / (repeats**2 + (1 - repeats) ** 2 / 3))


def _links(
    sequences: Batch, search: Search, labels: Ints, room: Ints, workers: Workers, references: int = 0
) -> Iterator[Ints]:
    """The links of each slice, best first. The caller updates `labels` and `room` between slices."""

    def link(seeds: Words, start: int) -> Ints:
        return find_links(sequences, seeds, start, start + _SEEDS_A_TASK, search, labels, room, references)

    for slice_, seeds in enumerate(workers.stream(partial(find_seeds, sequences, search.k), range(search.slices))):
        links = np.concatenate(list(workers.stream(partial(link, seeds), range(0, len(seeds) + 1, _SEEDS_A_TASK))))
        yield links[np.argsort(-links[:, 4].astype(np.int16), kind="stable")]
        workers.progress("matching reads" if references else "clustering reads", slice_ + 1, search.slices)


@dataclass(frozen=True)
class Clusters:
    """Groups of reads, largest first. A group's most central read comes first in it."""

    rows: Ints
    """The reads of all groups, end to end."""
    flips: Ints
    diagonals: Ints
    """Where each read, once turned, starts in its group's first read."""
    bounds: Ints

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def sizes(self) -> Ints:
        return np.diff(self.bounds)

    def tasks(self, reads: int) -> list["Clusters"]:
        """Runs of groups that each cost about as much as so many reads. Small groups are dear: they need the beam."""
        costs = offsets_of(self.sizes + 100 // self.sizes**2)
        cuts = distinct(np.searchsorted(costs, np.arange(0, costs[-1] + reads, reads)).clip(max=len(self)))
        return [self.take(np.arange(start, stop)) for start, stop in pairwise(cuts)]

    def take(self, groups: Ints | Mask) -> "Clusters":
        starts = self.bounds[:-1][groups]
        sizes = self.bounds[1:][groups] - starts
        members = np.repeat(starts, sizes) + ranks_within(sizes)
        return Clusters(self.rows[members], self.flips[members], self.diagonals[members], offsets_of(sizes))


def cluster(reads: Batch, level: int, workers: Workers) -> Clusters:
    """Higher levels find noisier relatives and take longer. Reads with no relative are groups of one."""
    groups = Groups(len(reads))
    room = np.full(len(reads), LARGEST_CLUSTER // 2 - 1)
    letters = _effective_letters(reads)
    for step in range(level + 1 if len(reads) else 0):
        search = _search(step, reads.size, letters)
        merged = 0
        for done, links in enumerate(_links(reads, search, groups.labels, room, workers), 1):
            merged += groups.merge(links, LARGEST_CLUSTER)
            room[:] = LARGEST_CLUSTER // 2 - groups.sizes[groups.labels]
            # Unrelated reads must not cost a full search: stop when it cannot join one read in fifty.
            if done >= 2 and (merged + 3) * search.slices / done < len(reads) / 50:
                break
    return _gather(groups, reads.lengths)


def _gather(groups: Groups, lengths: Ints) -> Clusters:
    sizes = groups.sizes[groups.labels]
    means = [np.bincount(groups.labels, values)[groups.labels] / sizes for values in (groups.centres, lengths)]
    oddness = (abs(groups.centres - means[0]) / 2 + abs(lengths - means[1] - 3)).clip(0, 4095).astype(np.int64)
    rows = np.argsort((LARGEST_CLUSTER - sizes) << 40 | groups.labels << 12 | oddness, kind="stable")
    starts = group_starts(groups.labels[rows])
    bounds = np.append(starts, len(rows))
    begins = (groups.centres[rows] - lengths[rows]) // 2
    return Clusters(rows, groups.flips[rows], begins - np.repeat(begins[starts], np.diff(bounds)), bounds)


class Matches(NamedTuple):
    reads: Ints
    strands: Ints
    flips: Ints
    diagonals: Ints
    """Where the read, once turned, starts in the strand."""


def match(reads: Batch, strands: Batch, error_rate: float, workers: Workers) -> Matches:
    """The strand that each read comes from, for the reads that come from one."""
    level = int(error_rate > 0.08) + int(error_rate > 0.15)
    both = join([strands, reads])
    room = np.zeros(len(both), np.int64)
    found = [np.zeros((0, 5), np.int64)]
    for step in range(level + 1 if len(reads) and len(strands) else 0):
        search = _search(step, strands.size, _effective_letters(strands))._replace(least_cover=0.5)
        for links in _links(both, search, np.arange(len(both)), room, workers, len(strands)):
            found.append(links[np.unique(links[:, 0], return_index=True)[1]])
            room[links[:, 0]] = -1
    read, strand, flip, offset, _ = np.concatenate(found).T
    diagonals = (np.where(flip, offset, -offset) + both.lengths[strand] - both.lengths[read]) // 2
    return Matches(read - len(strands), strand, flip, diagonals)
