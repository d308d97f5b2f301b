"""Reads that are kept for later."""

from collections.abc import Iterator

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import spread
from dloco_cli.base.sequences import bases_of, join
from dloco_cli.base.spool import Spool

_LONGEST_SAMPLED = 4000


class Sample:
    """Evenly spaced reads of a stream: between `size` and twice as many, once there are so many."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._batches: list[Batch] = []
        self._stride = 1
        self.seen = 0

    def add(self, reads: Batch) -> None:
        rows = np.arange(-self.seen % self._stride, len(reads), self._stride)
        self._batches.append(reads.take(rows, ends=_LONGEST_SAMPLED))
        self.seen += len(reads)
        while -(-self.seen // self._stride) > 2 * self._size:
            kept = join(self._batches)
            self._batches, self._stride = [kept.take(np.arange(0, len(kept), 2))], 2 * self._stride

    def reads(self, most: int | None = None) -> Batch:
        self._batches = [join(self._batches)]
        return self._batches[0] if most is None else self._batches[0].take(spread(len(self._batches[0]), most))


class Pile:
    """Batches of reads, on disk when they are many."""

    def __init__(self) -> None:
        self._spool = Spool()
        self.sample = Sample(2048)
        self.size = 0

    def __len__(self) -> int:
        return self.sample.seen

    def add(self, reads: Batch) -> None:
        if len(reads):
            self._spool.append(bases_of(reads), reads.offsets - reads.offsets[0], reads.tags)
            self.sample.add(reads)
            self.size += reads.size

    def __iter__(self) -> Iterator[Batch]:
        return (Batch(bases, offsets, tags) for bases, offsets, tags in self._spool)
