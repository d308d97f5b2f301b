"""Designs, made ready to be found in reads."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Words, quantile, ranges, spread
from dloco_cli.base.errors import InputError
from dloco_cli.base.sequences import LETTER, bases_of, texts_of, to_rows
from dloco_cli.census import tuning
from dloco_cli.census._index import LONGEST_DESIGN, MOST_DESIGNS, bucket_starts, drop_common, list_kmers


def _shared_start(designs: Batch, is_turned: bool) -> int:
    """The bases with which all designs start, or end."""
    shared, lengths = int(designs.lengths.min()), designs.lengths
    for span in ranges(len(designs), tuning.READS_A_TASK):
        rows = np.append(0, span)
        begins = lengths[rows] - shared if is_turned else np.zeros_like(rows)
        letters = to_rows(designs.take(rows, is_turned, begins, begins + shared))
        shared = int(np.argmax(np.append((letters != letters[0]).any(axis=0), True)))
    return shared if shared >= tuning.SHORTEST_FLANK else 0


def between_flanks(designs: Batch) -> tuple[Ints, Ints]:
    """Where each design's core begins and ends: what is left of it without the flanks that all share."""
    before, after = _shared_start(designs, False), _shared_start(designs, True)
    lacking = max(tuning.SHORTEST_CORE - (int(designs.lengths.min()) - before - after), 0)
    given_back = min(max(lacking // 2, lacking - after), before)
    return np.full(len(designs), before - given_back), designs.lengths - max(after - (lacking - given_back), 0)


def _first_alike(cores: Batch) -> Ints:
    """For each core, the first that is the same, either way round."""
    firsts, found = dict[int, int](), []
    for span in ranges(len(cores), tuning.READS_A_TASK):
        both_ways = zip(span, *(texts_of(cores.take(span, flip)) for flip in (False, True)), strict=True)
        found += [firsts.setdefault(hash(min(text, turned)), row) if text else row for row, text, turned in both_ways]
    return np.array(found, np.int64)


def _match_bits(cores: Batch) -> float:
    """What a matching base proves, after three others. It is under 2 bits where a code keeps to few words."""
    letters = bases_of(cores.take(spread(len(cores), tuning.SAMPLED_DESIGNS))).astype(np.int64) & LETTER & 3
    fours = np.bincount(letters[:-3] << 6 | letters[1:-2] << 4 | letters[2:-1] << 2 | letters[3:], minlength=256)
    threes = fours.reshape(64, 4).sum(axis=1)
    return float(np.clip(math.log2((threes @ (threes - 1) + 4) / (fours @ (fours - 1) + 1)), 1, 2))


@dataclass(frozen=True, eq=False)
class Index:
    designs: Batch
    begins: Ints
    ends: Ints
    """Of each design's core, in which alone reads are sought and errors are counted."""
    first_alike: Ints
    """For each design, the first with the same core. Only that one is found."""
    k: int
    entries: Words
    starts: NDArray[np.uint32]
    is_plain: Bytes
    """Whether a design has hardly a k-mer of its own, as the wild type among its variants."""
    match_bits: float

    @classmethod
    def of(cls, designs: Batch, cores: tuple[Ints, Ints] | None = None) -> Self:
        """The `cores` are where each begins and ends, if the flanks are known."""
        if len(designs) > MOST_DESIGNS or designs.longest > LONGEST_DESIGN:
            raise InputError(
                f"reads can be counted against at most {MOST_DESIGNS:,} designs of up to {LONGEST_DESIGN:,} bases; "
                "give the oligos of one pool, or a part of them"
            )
        begins, ends = cores or between_flanks(designs)
        letters = designs.take(range(len(designs)), begins=begins, ends=ends)
        first_alike, match_bits = _first_alike(letters), _match_bits(letters)
        # One error in a short design must leave a k-mer whole.
        k = min(
            math.ceil(math.log2(tuning.KMER_SPARSENESS * (letters.size + 1)) / match_bits),
            quantile(ends - begins, 0.5) // 2,
        )
        k = min(max(k, tuning.KMER_LENGTHS[0]), tuning.KMER_LENGTHS[-1])
        del letters
        entries = list_kmers(designs, begins, np.where(first_alike == np.arange(len(designs)), ends, 0), k)
        entries.sort()
        count, is_plain = drop_common(entries, len(designs), tuning.COMMON_KMER, k // 2)
        starts = bucket_starts(entries[:count], max(count.bit_length() - 2, 1))
        return cls(designs, begins, ends, first_alike, k, entries[:count], starts, is_plain, match_bits)

    @cached_property
    def lengths(self) -> Ints:
        """Of the cores."""
        return self.ends - self.begins

    @cached_property
    def shortest_rest(self) -> int:
        """Bases that must be left of a read, beside a design, for another to be sought there."""
        return max(quantile(self.lengths, 0.5) // 2, 2 * tuning.SHORTEST_CORE)

    def cores(self, rows: Ints) -> Batch:
        return self.designs.take(rows, begins=self.begins[rows], ends=self.ends[rows])
