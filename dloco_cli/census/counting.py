"""Takes a census: the reads of each design, and their errors."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, Words, group_starts, ranks_among_equals
from dloco_cli.base.sequences import LETTER, parts, reverse_complement, texts_of
from dloco_cli.census import tuning
from dloco_cli.census._matcher import find_designs
from dloco_cli.census.index import Index
from dloco_cli.work.workers import Workers

KINDS = ("substitution", "insertion", "deletion")
SUBSTITUTION, INSERTION, DELETION = range(len(KINDS))
_LONGEST_ERROR = 255
_MOST_ERRORS = 1023
"""Of one read, that are told apart."""


class Hits(NamedTuple):
    """The designs that some reads hold, with an entry for each in the arrays."""

    reads: Ints
    designs: Ints
    flips: Ints
    is_doubtful: Ints
    """Whether another design fits as well."""
    begins: Ints
    ends: Ints
    """Of the part of the design's core that is covered."""
    read_begins: Ints
    read_ends: Ints
    """In the read, once turned."""


class Errors(NamedTuple):
    """Their errors, in order. Neighbouring bases that are deleted, or inserted, are one."""

    hits: Ints
    kinds: Ints
    places: Ints
    """In the core."""
    lengths: Ints
    letters: Ints
    """The first that was read."""


def match(index: Index, reads: Batch) -> tuple[Hits, Errors]:
    hits, errors = find_designs(index, reads)
    return Hits(*hits.T), Errors(*errors.T)


class Variants(NamedTuple):
    """Each different error of each design, among that design's first reads."""

    designs: Ints
    kinds: Ints
    reads: Ints
    """That have it,"""
    of_reads: Ints
    """of so many."""


class Census:
    """It is added to batch by batch, in bounded memory but for a few bytes for each short read with a name."""

    def __init__(self, index: Index) -> None:
        self.index, count, longest = index, len(index.designs), int(index.lengths.max())
        self.seen = self.doubtful = self.strangers = self.turned = self.untrimmed = self.in_bursts = 0
        self.hits, self.perfect, self.flawless, self.covered = np.zeros((4, count), np.int64)
        """By design. Two mates that did not merge are two hits. A flawless one is perfect, and covers all of it."""
        self.errors = np.zeros((len(KINDS), count), np.int64)
        """Bases, by kind and design."""
        self.by_place = np.zeros((len(KINDS), longest + 1), np.int64)
        self.cover_steps = np.zeros(longest + 1, np.int64)
        """By place, the hits that begin there less those that end."""
        self.by_letter = np.zeros((len(KINDS), 4, 4), np.int64)
        """Errors by kind, by the letter at which they start, and by the one that was read."""
        self.by_length = np.zeros((len(KINDS), _LONGEST_ERROR + 1), np.int64)
        self.by_errors = np.zeros(_MOST_ERRORS + 1, np.int64)
        """Hits, by their count of errors."""
        self.unexpected = Counter[str]()
        self.most_kept = int(np.clip(tuning.KEPT_READS // count, *tuning.KEPT_OF_A_DESIGN))
        self._kept: list[Words] = [np.zeros(0, np.uint64)]
        self._names: list[Words] = [np.zeros(0, np.uint64)]
        self._sides = [np.zeros(0, np.int32)]

    def _add_strangers(self, reads: Batch, rows: Ints) -> None:
        counted = rows[: max(tuning.COUNTED_STRANGERS - self.strangers, 0)]
        texts = texts_of(reads.take(counted, ends=tuning.STRANGER_BASES))
        self.unexpected.update(
            text if text in self.unexpected or (turned := reverse_complement(text)) not in self.unexpected else turned
            for text in texts
        )
        self.strangers += len(rows)

    def _add_errors(self, designs: Ints, errors: Errors, is_kept: Mask) -> None:
        _, kinds, places, lengths, letters = errors
        sequences, lengths = self.index.designs, lengths.clip(max=_LONGEST_ERROR)
        written = sequences.bases[sequences.offsets[designs] + self.index.begins[designs] + places] & LETTER & 3
        np.add.at(self.errors, (kinds, designs), lengths)
        np.add.at(self.by_place, (kinds, places), lengths)
        np.add.at(self.by_letter, (kinds, written, letters), 1)
        np.add.at(self.by_length, (kinds, lengths), 1)
        gaps = places[1:] - (places + lengths * (kinds != INSERTION))[:-1]
        self.in_bursts += int(np.count_nonzero((np.diff(errors.hits) == 0) & (gaps < tuning.BURST_REACH)))
        self._kept.append(
            (((designs << 12 | places) << 2 | letters) << 10 | lengths << 2 | kinds)[is_kept].astype(np.uint64)
        )

    def add(self, reads: Batch, hits: Hits, errors: Errors) -> None:
        self.seen += len(reads)
        self._add_strangers(reads, np.flatnonzero(np.bincount(hits.reads, minlength=len(reads)) == 0))
        is_sure = hits.is_doubtful == 0
        self.doubtful += len(is_sure) - int(is_sure.sum())
        counts = np.bincount(errors.hits, minlength=len(is_sure))[is_sure]
        errors = Errors(
            *(column[is_sure[errors.hits]] for column in errors._replace(hits=(is_sure.cumsum() - 1)[errors.hits]))
        )
        hits = Hits(*(column[is_sure] for column in hits))
        designs, lengths = hits.designs, reads.lengths[hits.reads]
        is_kept = self.hits[designs] + ranks_among_equals(designs) < self.most_kept
        self._add_errors(designs[errors.hits], errors, is_kept[errors.hits])
        for total, values in ((self.hits, 1), (self.perfect, counts == 0), (self.covered, hits.ends - hits.begins)):
            np.add.at(total, designs, values)
        np.add.at(self.cover_steps, hits.begins, 1)
        np.add.at(self.cover_steps, hits.ends, -1)
        np.add.at(self.by_errors, counts.clip(max=_MOST_ERRORS), 1)
        self.turned += int(hits.flips.sum())
        np.add.at(self.flawless, designs, (counts == 0) & (hits.ends - hits.begins == self.index.lengths[designs]))
        self.untrimmed += int(np.count_nonzero(lengths >= self.index.designs.lengths[designs] + tuning.UNTRIMMED_BASES))
        may_be_mates = (reads.names[hits.reads] != 0) & (lengths <= tuning.LONGEST_MATE)
        self._names.append(reads.names[hits.reads[may_be_mates]])
        self._sides.append((2 * designs + hits.flips)[may_be_mates].astype(np.int32))

    @cached_property
    def second_mates(self) -> Ints:
        """The designs of hits that are the other end of a molecule: of just two with one name, that face each other."""
        names = np.concatenate(self._names)
        order = np.argsort(names)
        starts, sides = group_starts(names[order]), np.concatenate(self._sides)[order]
        pairs = starts[np.diff(starts, append=len(names)) == 2]
        return np.asarray(sides[pairs][sides[pairs] ^ sides[pairs + 1] == 1] // 2, np.int64)

    @cached_property
    def reads(self) -> Ints:
        """By design. A pair counts once."""
        return self.hits - np.bincount(self.second_mates, minlength=len(self.hits))

    @cached_property
    def is_distinct(self) -> Mask:
        """Marks the designs that no other is like."""
        first = self.index.first_alike
        return np.asarray(np.bincount(first, minlength=len(first))[first] == 1)

    @cached_property
    def variants(self) -> Variants:
        keys = np.sort(np.concatenate(self._kept)).astype(np.int64)
        starts = group_starts(keys)
        keys, counts = keys[starts], np.diff(starts, append=len(keys))
        of_reads = self.hits[keys >> 24].clip(max=self.most_kept)
        return Variants(keys >> 24, keys & 3, np.minimum(counts, of_reads), of_reads)


def take_census(index: Index, batches: Iterable[Batch], workers: Workers) -> Census:
    """Counts reads, in which mates that overlap have been merged."""
    census = Census(index)
    tasks = (part for batch in batches for part in parts(batch, tuning.READS_A_TASK))
    for reads, found in workers.stream(lambda reads: (reads, match(index, reads)), tasks):
        census.add(reads, *found)
        workers.progress("counting reads", census.seen, None)
    return census
