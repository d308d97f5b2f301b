"""The reads that no strand explains yet, trimmed and held in memory for clustering."""

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, quantile
from dloco_cli.base.sequences import from_rows, join
from dloco_cli.base.workers import Workers
from dloco_cli.reads._link import MAX_COUNT
from dloco_cli.reads.flank_discovery import learn_flanks
from dloco_cli.reads.flanks import cut_at_flanks, split_long
from dloco_cli.reads.linking import match
from dloco_cli.recovery.intake import Intake

MOST_CLUSTERED_BASES = 500_000_000
_LONGEST_USUAL = 2200
_MOST_EXTRA_BASES = 150


class Backlog:
    def __init__(self, intake: Intake, workers: Workers, warnings: list[str]) -> None:
        self.reads = join([])
        self.tried_alone: Mask = np.zeros(0, bool)
        self.hopeful: Mask = np.zeros(0, bool)
        """Reads in which repair found a frame but not the whole strand."""
        self.usual_length = 0
        self._intake, self._workers, self._warnings = intake, workers, warnings
        self._flanks: dict[str, int] | None = None

    def learn_ends(self) -> Batch:
        """Learn how to trim the intake's leftovers, and return a trimmed sample of them."""
        sample = self._intake.leftovers.sample.reads(512)
        if self._flanks is None:
            self._flanks = learn_flanks(self._intake.sample.reads(1000))
        usual = quantile(cut_at_flanks(sample, self._flanks).lengths, 0.5)
        if strand := max((lane.book.length for lane in self._intake.lanes), default=0):
            usual //= max(int(usual / strand + 0.1), 1)  # most reads may be ligated
            self.usual_length = min(max(usual, strand), strand + _MOST_EXTRA_BASES)
        else:
            self.usual_length = min(max(usual, 150), _LONGEST_USUAL)
        return self.trim(sample)

    def trim(self, reads: Batch) -> Batch:
        return split_long(cut_at_flanks(reads, self._flanks or {}), self.usual_length)

    def gather(self) -> None:
        """Take over the intake's leftovers."""
        if not len(self._intake.leftovers):
            return
        self.learn_ends()
        batches, bases, count = [self.reads], self.reads.size, len(self.reads)
        for reads in self._workers.stream(self.trim, self._intake.take_leftovers()):
            bases, count = bases + reads.size, count + len(reads)
            if bases > MOST_CLUSTERED_BASES or count > MAX_COUNT // 2:
                self._warnings.append(
                    f"only {MOST_CLUSTERED_BASES:,} bases of damaged reads are clustered at once; "
                    "to use the rest, decode the run in shards with --strands-out and merge them"
                )
                break
            batches.append(reads)
        self.reads = join(batches)
        added = (0, len(self.reads) - len(self.hopeful))
        self.tried_alone, self.hopeful = np.pad(self.tried_alone, added), np.pad(self.hopeful, added)

    def drop(self, rows: Ints) -> None:
        kept = np.delete(np.arange(len(self.reads)), rows)
        self.reads, self.tried_alone, self.hopeful = self.reads.take(kept), self.tried_alone[kept], self.hopeful[kept]

    def drop_known(self, error_rate: float) -> None:
        """Reads of strands that are already in hand would only waste the wider searches."""
        for lane in self._intake.lanes:
            known, _ = lane.store.sample()
            if known is not None:
                strands = from_rows(lane.book.write(known.messages))
                self.drop(match(self.reads, strands, error_rate, self._workers).reads)
