"""Each molecule is one witness, however often it was delivered.

A read that stands in two files, as in FASTQ and in BAM, is known by its name and its letters. Within one file nothing
is dropped, since simulators and order sheets repeat names. A duplex read stands for its two parents.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Words, ranges
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.formats import tuning
from dloco_cli.formats.records._keys import duplex_parts, keys_of, look_up
from dloco_cli.formats.unpacking.streams import Warn
from dloco_cli.work.scratch import ScratchSpace


class Duplicates:
    """Drops the reads that have come before."""

    def __init__(self, across_files: bool = True) -> None:
        """To look `across_files` takes up to 24 bytes for each read."""
        self._across_files, self._scratch = across_files, ScratchSpace()
        self._table: Words = np.zeros(1, np.uint64)
        self._known = 0
        self._new: list[Words] = []
        self._parents: list[Chunk] = []
        self._has_duplex = False
        self._repeated = 0

    def sift(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Parents wait until a duplex read shows that those were delivered too."""
        for reads in batches:
            is_new = np.ones(len(reads), bool)
            if self._across_files:
                keys = keys_of(reads)
                is_new = ~look_up(self._table, keys, add=False)
                self._new.append(keys[is_new])
                self._repeated += len(reads) - len(self._new[-1])
            is_duplex, is_parent = duplex_parts(reads)
            if is_duplex.any():
                self._has_duplex, self._parents = True, []
            if is_parent.any() and not self._has_duplex:
                self._parents.append(self._scratch.hold(pack(reads.take(np.flatnonzero(is_parent & is_new)))))
            kept = is_new & ~is_parent
            yield reads if kept.all() else reads.take(np.flatnonzero(kept))

    def end_file(self) -> None:
        self._known += sum(map(len, self._new))
        if self._known > tuning.MOST_LOAD * len(self._table):
            old, size = self._table, 1 << int(self._known / tuning.MOST_LOAD).bit_length()
            self._table = self._scratch.zeros(size, old.dtype)
            self._new += (old[span.start : span.stop] for span in ranges(len(old), tuning.SLOTS_AT_ONCE))
        while self._new:
            look_up(self._table, self._new.pop(), add=True)

    def finish(self, warn: Warn) -> Iterator[Batch]:
        """The parents, if no duplex read came."""
        if self._repeated:
            warn(f"{self._repeated:,} reads stand in more than one file; each counts once")
        return map(unpack, self._parents)
