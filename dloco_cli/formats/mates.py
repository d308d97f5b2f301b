"""Finds the mates of paired reads by name, in two files or side by side in one, and merges them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints
from dloco_cli.base.sequences import join
from dloco_cli.formats._merge import merge_mates

_PROBED_PAIRS = 200


class Fragments(NamedTuple):
    """Reads as they came: some in pairs, some alone."""

    firsts: Batch
    seconds: Batch
    singles: Batch
    lull: bool = False
    """Whether more reads may be long in coming, so that those in hand are worth a try."""

    @classmethod
    def unpaired(cls, reads: Batch) -> "Fragments":
        return cls(join([]), join([]), reads)

    @property
    def records(self) -> int:
        return 2 * len(self.firsts) + len(self.singles)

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


def _same_names(first: Batch, second: Batch) -> tuple[Ints, Ints]:
    count = min(len(first), len(second))
    if np.array_equal(first.names[:count], second.names[:count]):
        return np.arange(count), np.arange(count)
    _, left, right = np.intersect1d(first.names, second.names, return_indices=True)
    order = np.argsort(left)
    return left[order], right[order]


def _overlap(firsts: Batch, seconds: Batch) -> bool:
    merged = merge_mates(firsts.part(0, _PROBED_PAIRS), seconds.part(0, _PROBED_PAIRS))
    return bool(len(merged) and np.count_nonzero(merged.lengths) >= 0.3 * len(merged))


def are_mates(first: Batch, second: Batch) -> bool:
    """Judged by the first reads of two files. Names alone will not do: two runs may number their reads alike."""
    left, right = _same_names(first, second)
    return bool(first.names.any()) and _overlap(first.take(left), second.take(right))


def _others(batch: Batch, rows: Ints, stop: int) -> Batch:
    return batch.take(np.setdiff1d(np.arange(stop), rows, assume_unique=True))


def pair_files(first: Iterator[Batch], second: Iterator[Batch]) -> Iterator[Fragments]:
    """Keeps its place when either file has lost some reads."""
    streams, waiting, ended = (first, second), [join([]), join([])], [False, False]
    while not all(ended):
        side = int(ended[0] or (not ended[1] and len(waiting[1]) < len(waiting[0])))
        batch = next(streams[side], None)
        ended[side] = batch is None
        waiting[side] = join([waiting[side], batch or join([])])
        rows = _same_names(*waiting)
        # Reads after the last match may yet find their mates, unless there are none to come or they pile up.
        stops = [
            len(reads) if ended[1 - i] or len(reads) > 200_000 else int(rows[i].max(initial=-1)) + 1
            for i, reads in enumerate(waiting)
        ]
        singles = join([_others(*arguments) for arguments in zip(waiting, rows, stops, strict=True)])
        yield Fragments(waiting[0].take(rows[0]), waiting[1].take(rows[1]), singles)
        waiting = [reads.part(stop, len(reads)) for reads, stop in zip(waiting, stops, strict=True)]


def _neighbours(reads: Batch) -> Ints:
    """The reads whose mate comes next."""
    same = np.flatnonzero((reads.names[1:] == reads.names[:-1]) & (reads.names[1:] != 0))
    run_start = np.maximum.accumulate(np.where(np.diff(same, prepend=-2) > 1, same, 0))
    return same.compress((same - run_start) % 2 == 0)


def is_interleaved(head: Batch) -> bool:
    firsts = _neighbours(head)
    return 4 * len(firsts) >= len(head) and _overlap(head.take(firsts), head.take(firsts + 1))


def pair_neighbours(batches: Iterator[Batch]) -> Iterator[Fragments]:
    waiting = join([])
    for batch in batches:
        reads = join([waiting, batch])
        firsts = _neighbours(reads)
        stop = max(len(reads) - 1, int(firsts.max(initial=-2)) + 2)
        yield Fragments(reads.take(firsts), reads.take(firsts + 1), _others(reads, np.append(firsts, firsts + 1), stop))
        waiting = reads.part(stop, len(reads))
    yield Fragments.unpaired(waiting)
