"""Finds the mates of paired reads, in step in two files or side by side in one, and merges them.

Mates that lie far apart are left to recovery/steps/mates.py, which has all reads at hand.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints
from dloco_cli.base.sequences import distinct_rows, join
from dloco_cli.formats import tuning
from dloco_cli.formats.pairs._merge import merge_mates

_NAME_STEP = np.uint64(0x9E3779B97F4A7C10)
"""Spreads numbers as a hash would, and leaves the low bits of a name clear."""


class Kinship(Enum):
    """How the reads that two files, or neighbours in one, offer as pairs are related."""

    MATES = auto()
    TURNED = auto()
    """Mates, of which the second was reverse-complemented before delivery."""
    COPIES = auto()
    """Of one strand, from a run that was not shuffled."""
    UNKNOWN = auto()
    """Strangers, or mates that do not overlap."""


class ParsedReads(NamedTuple):
    """Reads as they came: some in pairs, some alone."""

    firsts: Batch
    seconds: Batch
    singles: Batch
    pause: bool = False
    """Whether more reads may be long in coming, so that those in hand are worth a try."""
    path: str = ""
    merged_before: int = 0
    """Pairs among the singles."""

    @classmethod
    def unpaired(cls, reads: Batch) -> "ParsedReads":
        return cls(join([]), join([]), reads)

    @property
    def records(self) -> int:
        return 2 * len(self.firsts) + len(self.singles) + self.merged_before

    def merged(self) -> Batch:
        """One read for each pair that overlaps. Other mates stay two reads."""
        if not len(self.firsts):
            return self.singles
        merged = merge_mates(self.firsts, self.seconds)
        apart = np.flatnonzero(merged.lengths == 0)
        return join(
            [
                merged.take(np.flatnonzero(merged.lengths)),
                self.firsts.take(apart),
                self.seconds.take(apart),
                self.singles,
            ]
        )


def same_names(first: Batch, second: Batch) -> tuple[Ints, Ints]:
    """The rows of the reads that have the same name in both batches."""
    count = min(len(first), len(second))
    if np.array_equal(first.names[:count], second.names[:count]):
        return np.arange(count), np.arange(count)
    _, left, right = np.intersect1d(first.names, second.names, return_indices=True)
    order = np.argsort(left)
    return left[order], right[order]


def kinship(firsts: Batch, seconds: Batch) -> Kinship:
    """Tells from the overlaps of some pairs whether they are mates."""
    rows = np.arange(min(len(firsts), len(seconds), tuning.PROBED_PAIRS))
    firsts, head_on = firsts.take(rows), merge_mates(firsts.take(rows), seconds.take(rows)).lengths > 0
    shifted = (np.roll(rows, quarter * len(rows) // 4) for quarter in range(4))
    in_line, *strangers = (merge_mates(firsts, seconds.take(others, True)).lengths for others in shifted)
    # The adapters of mates are in line too. So are those of any two adapter dimers, which say nothing.
    are_dimers = (in_line > 0) & np.any(strangers, axis=0) & ~head_on & (len(rows) > tuning.LEAST_PAIRS)
    is_alike = (in_line > 0) & ~head_on & ~are_dimers
    opposed, alike, telling = int(head_on.sum()), int(is_alike.sum()), len(rows) - int(are_dimers.sum())
    if max(opposed, alike) < max(tuning.LEAST_OVERLAPPING_SHARE * telling, min(tuning.LEAST_PAIRS, len(rows)), 1):
        return Kinship.UNKNOWN
    if alike <= tuning.MOST_ALIKE * opposed:
        return Kinship.MATES
    # Copies cover the same bases. Mates lie shifted, and all by as much.
    shifts = np.bincount(abs(in_line - firsts.lengths)[is_alike])
    return Kinship.TURNED if shifts.argmax() and 2 * shifts.max() > alike >= tuning.LEAST_PAIRS else Kinship.COPIES


def overlap_as_mates(firsts: Batch, seconds: Batch) -> bool:
    """Whether reads that no name makes a pair are mates.

    Strangers among them must not overlap too, as by primers or as dimers. A strand that took over the PCR may overlap
    itself by chance, so the pairs that are alike in the middle count as one.
    """
    rows = np.arange(min(len(firsts), len(seconds), tuning.PROBED_PAIRS))
    middles = firsts.lengths[rows] // 2
    different = distinct_rows(firsts.take(rows, begins=middles, ends=middles + tuning.MARK_BASES))
    firsts, seconds, rows = firsts.take(different), seconds.take(different), np.arange(len(different))
    if kinship(firsts, seconds) is not Kinship.MATES:
        return False
    pairs, strangers = (
        np.count_nonzero(merge_mates(firsts.take(rows), seconds.take(others)).lengths)
        for others in (rows, np.roll(rows, len(rows) // 2))
    )
    return bool(len(rows) == 1 or pairs > strangers + tuning.MATE_DEVIATIONS * np.sqrt(strangers))


def named_by_place(batches: Iterator[Batch], reads_a_name: int) -> Iterator[Batch]:
    """Names reads by their place, for mates that are known only by their order."""
    count = 0
    for reads in batches:
        places = np.arange(count, count := count + len(reads), dtype=np.uint64) // np.uint64(reads_a_name)
        yield Batch(reads.bases, reads.offsets, (places + np.uint64(1)) * _NAME_STEP)


def halves(reads: Batch, is_turned: bool) -> ParsedReads:
    """Splits records that hold both mates, the second as it was read or, if it `is_turned`, as it lies on the
    insert.
    """
    rows, middles = np.arange(len(reads)), reads.lengths // 2
    return ParsedReads(reads.take(rows, ends=middles), reads.take(rows, is_turned, begins=middles), join([]))


def _others(batch: Batch, rows: Ints, stop: int) -> Batch:
    return batch.take(np.setdiff1d(np.arange(stop), rows, assume_unique=True))


def pair_files(first: Iterator[Batch], second: Iterator[Batch]) -> Iterator[ParsedReads]:
    """Pairs the reads of two files by their names. Keeps its place when either file has lost some reads."""
    streams, waiting, ended = (first, second), [join([]), join([])], [False, False]
    while not all(ended):
        side = int(ended[0] or (not ended[1] and len(waiting[1]) < len(waiting[0])))
        batch = next(streams[side], None)
        ended[side] = batch is None
        waiting[side] = join([waiting[side], batch or join([])])
        rows = same_names(*waiting)
        # Reads after the last match may yet find their mates, unless there are none to come or they pile up.
        stops = [
            len(reads) if ended[1 - i] or len(reads) > tuning.MOST_WAITING else int(rows[i].max(initial=-1)) + 1
            for i, reads in enumerate(waiting)
        ]
        singles = join([_others(*arguments) for arguments in zip(waiting, rows, stops, strict=True)])
        yield ParsedReads(waiting[0].take(rows[0]), waiting[1].take(rows[1]), singles)
        waiting = [reads.part(stop, len(reads)) for reads, stop in zip(waiting, stops, strict=True)]


def neighbours(reads: Batch) -> Ints:
    """The reads whose mate comes next."""
    same = np.flatnonzero((reads.names[1:] == reads.names[:-1]) & (reads.names[1:] != 0))
    run_start = np.maximum.accumulate(np.where(np.diff(same, prepend=-2) > 1, same, 0))
    return same.compress((same - run_start) % 2 == 0)


def pair_neighbours(batches: Iterator[Batch]) -> Iterator[ParsedReads]:
    """Pairs the reads of one file that follow one another with the same name."""
    waiting = join([])
    for batch in batches:
        reads = join([waiting, batch])
        firsts = neighbours(reads)
        stop = max(len(reads) - 1, int(firsts.max(initial=-2)) + 2)
        yield ParsedReads(
            reads.take(firsts), reads.take(firsts + 1), _others(reads, np.append(firsts, firsts + 1), stop)
        )
        waiting = reads.part(stop, len(reads))
    yield ParsedReads.unpaired(waiting)
