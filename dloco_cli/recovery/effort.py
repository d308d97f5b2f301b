"""The passes over the reads that were not clean, each dearer than the last."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, Words, offsets_of, spread
from dloco_cli.base.findings import Origin
from dloco_cli.base.sequences import from_rows, join, parts
from dloco_cli.base.workers import Workers
from dloco_cli.reads._link import MAX_COUNT
from dloco_cli.reads.flank_discovery import learn_flanks
from dloco_cli.reads.flanks import cut_at_flanks, split_long
from dloco_cli.reads.linking import Clusters, cluster, match
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.pile import Pile
from dloco_cli.reads.readings import Readings, repair
from dloco_cli.reads.rebuild import Drafts, rebuild
from dloco_cli.recovery.intake import Intake

MOST_CLUSTERED_BASES = 500_000_000
_LONGEST_USUAL = 2200
_PILOT_READS = 512
_PILOT_CLUSTERS = 96
_READS_A_TASK = 512
_BEAM_BUDGET = 3e9
"""Hypotheses × read bases that one round may spend, unless even the narrowest beam takes more."""


class Round(NamedTuple):
    level: int
    """Of the search for related reads."""
    width: int
    """Of the beam."""


ROUNDS = (Round(0, 24), Round(1, 96), Round(2, 192), Round(3, 384), Round(3, 2048))


class Effort:
    """Its methods add to the lanes' stores, and say whether they did."""

    def __init__(self, intake: Intake, workers: Workers, warnings: list[str]) -> None:
        self.noise: Noise | None = None
        self._intake, self._workers, self._warnings = intake, workers, warnings
        self._flanks: dict[str, int] | None = None
        self._usual = 0
        self._pool = join([])
        """The reads that are being clustered and are not explained yet."""
        self._tried_alone: Mask = np.zeros(0, bool)
        self._hopeful: Mask = np.zeros(0, bool)
        """Reads in which repair found a frame but not the whole strand."""

    @property
    def error_rate(self) -> float:
        return self.noise.rate if self.noise else 0

    def _learn_ends(self) -> Batch:
        """Learn how to trim the leftovers, and return a trimmed sample of them."""
        sample = self._intake.leftovers.sample.reads(_PILOT_READS)
        if self._flanks is None:
            self._flanks = learn_flanks(self._intake.sample.reads(1000))
        lengths = cut_at_flanks(sample, self._flanks).lengths
        longest = max((lane.book.length for lane in self._intake.lanes), default=0)
        usual = int(np.median(lengths)) if len(lengths) else 0
        usual //= max(int(usual / (longest or usual or 1) + 0.1), 1)  # most reads may be ligated
        self._usual = min(max(usual, longest), longest + 150) if longest else min(max(usual, 150), _LONGEST_USUAL)
        return self._trim(sample)

    def _trim(self, reads: Batch) -> Batch:
        return split_long(cut_at_flanks(reads, self._flanks or {}), self._usual)

    def _repair_all(self, reads: Batch, noise: Noise) -> list[Readings]:
        return [repair(lane.book, reads, noise) for lane in self._intake.lanes]

    def repair_leftovers(self) -> bool:
        """If most reads have few errors, repair them one by one as they stream past: that needs no memory."""
        intake = self._intake
        if not intake.lanes or not len(intake.leftovers):
            return False
        sample, book = self._learn_ends(), intake.lanes[0].book
        clean_share = (intake.clean + 1) / (intake.sample.seen + 2)
        noise = Noise.even(min(max(-math.log(min(clean_share, 1)) / book.length, 0.004), 1 / book.span))

        def pilot(count: int) -> tuple[Batch, list[Readings]]:
            reads = sample.take(spread(len(sample), count))
            return reads, list(self._workers.stream(partial(repair, book, noise=noise), parts(reads, 32)))

        reads, results = pilot(_PILOT_READS // 8)
        if 3 * sum(int(readings.settled.sum()) for readings in results) <= len(reads):
            return False
        self.noise = noise = self._learn_noise(*pilot(_PILOT_READS), noise)

        def work(reads: Batch) -> tuple[Batch, list[Readings]]:
            trimmed = self._trim(reads)
            return trimmed, self._repair_all(trimmed, noise)

        old, intake.leftovers = intake.leftovers, Pile()
        done = 0
        for reads, results in self._workers.stream(
            work, (part for batch in old for part in parts(batch, _READS_A_TASK))
        ):
            for lane, readings in zip(intake.lanes, results, strict=True):
                lane.store.add(readings.findings(readings.settled, Origin.REPAIRED, reads.tags))
            intake.leftovers.add(reads.take(np.flatnonzero(~_settled_anywhere(results))))
            self._workers.progress("repairing reads", done := min(done + len(reads), len(old)), len(old))
        return True

    def _learn_noise(self, reads: Batch, results: list[Readings], guess: Noise) -> Noise:
        """Measure `reads` against the strands that were decoded from them."""
        messages = np.concatenate([readings.messages[readings.odds.min(axis=1) > 3] for readings in results])
        strands = from_rows(self._intake.lanes[0].book.write(messages))
        rows, owners, flips, diagonals = match(reads, strands, guess.rate, self._workers)
        return Noise.learn(reads.take(rows, flips), strands.take(owners), diagonals) if len(rows) >= 20 else guess

    def gather(self) -> None:
        """Move the leftovers into the pool."""
        if not len(self._intake.leftovers):
            return
        self._learn_ends()
        old, self._intake.leftovers = self._intake.leftovers, Pile()
        batches, bases, count = [self._pool], self._pool.size, len(self._pool)
        for reads in self._workers.stream(self._trim, old):
            bases, count = bases + reads.size, count + len(reads)
            if bases > MOST_CLUSTERED_BASES or count > MAX_COUNT // 2:
                self._warnings.append(
                    f"only {MOST_CLUSTERED_BASES:,} bases of damaged reads are clustered at once; "
                    "to use the rest, decode the run in shards with --strands-out and merge them"
                )
                break
            batches.append(reads)
        self._pool = join(batches)
        self._tried_alone, self._hopeful = (
            np.pad(mask, (0, len(self._pool) - len(mask))) for mask in (self._tried_alone, self._hopeful)
        )

    def _drop(self, rows: Ints) -> None:
        kept = np.ones(len(self._pool), bool)
        kept[rows] = False
        self._pool, self._tried_alone, self._hopeful = (
            self._pool.take(np.flatnonzero(kept)),
            self._tried_alone[kept],
            self._hopeful[kept],
        )

    def drop_known(self) -> None:
        """Reads of strands that are already in hand would only waste the wider searches."""
        for lane in self._intake.lanes:
            known, _ = lane.store.sample()
            if known is not None:
                self._drop(
                    match(self._pool, from_rows(lane.book.write(known.messages)), self.error_rate, self._workers).reads
                )

    def find_clusters(self, level: int) -> Clusters:
        return cluster(self._pool, level, self._workers)

    def _pilot(self, clusters: Clusters) -> None:
        """Learn the profile, if it is still unknown, and the error rates from the largest clusters."""
        intake = self._intake
        largest = clusters.take(np.flatnonzero(clusters.sizes[:_PILOT_CLUSTERS] > 1))
        if not len(largest):
            return
        drafts = list(self._workers.stream(partial(Drafts.of, self._pool), _tasks(largest, _READS_A_TASK // 2)))
        if not intake.lanes:
            intake.open(intake.recognise(join([part.sequences for part in drafts])))
        if intake.lanes:
            guess = self.noise or drafts[0].noise()
            decode = partial(rebuild, intake.lanes[0].book, noise=guess, width=ROUNDS[0].width)
            self.noise = self._learn_noise(
                join([part.members for part in drafts]), list(self._workers.stream(decode, drafts)), guess
            )

    def rebuild_clusters(self, clusters: Clusters, width: int) -> Iterator[bool]:
        """Pauses after each portion of a long round, since the largest clusters come first and may be enough."""
        self._pilot(clusters)
        lanes, noise, sizes = self._intake.lanes, self.noise, clusters.sizes
        if noise is None or not lanes:
            return
        hopeful = self._hopeful[clusters.rows[clusters.bounds[:-1]]]
        clusters = clusters.take(np.where(sizes > 1, sizes >= 14 * noise.rate, hopeful))
        width = int(min(width, max(ROUNDS[0].width, _BEAM_BUDGET / max(len(clusters.rows) * self._usual, 1))))
        tasks = list(_tasks(clusters, max(2 * _READS_A_TASK * ROUNDS[0].width // width, 64)))
        portion = max(len(tasks) // 4, 64) if width > ROUNDS[0].width else len(tasks)

        def work(part: Clusters) -> tuple[Drafts, list[Readings]]:
            drafts = Drafts.of(self._pool, part)
            return drafts, [rebuild(lane.book, drafts, noise, width) for lane in lanes]

        outdated = [len(lane.store.provisional) for lane in lanes]
        explained = [np.zeros(0, np.int64)]
        for done, (drafts, results) in enumerate(self._workers.stream(work, tasks), 1):
            misfit = _least_tags(drafts)
            for lane, readings in zip(lanes, results, strict=True):
                lane.store.add(readings.findings(readings.settled, Origin.REBUILT, misfit, drafts.sizes))
                lane.store.provisional.append(
                    readings.findings(~readings.settled, Origin.REBUILT, misfit, drafts.sizes)
                )
            self._tried_alone[drafts.rows[drafts.sizes[drafts.owners] > 1]] = True  # the cluster knows more
            explained.append(drafts.rows[_settled_anywhere(results)[drafts.owners]])
            self._workers.progress("rebuilding strands", done, len(tasks))
            if done % portion == 0 and done < len(tasks):
                yield True
        for lane, count in zip(lanes, outdated, strict=True):
            del lane.store.provisional[:count]
        self._drop(np.concatenate(explained))
        yield bool(tasks)

    def repair_pool(self) -> bool:
        """Repair each unexplained read alone, once, unless the reads are so noisy that few codewords would survive."""
        lanes = self._intake.lanes
        rows = np.flatnonzero(~self._tried_alone)
        if not lanes or not len(rows):
            return False
        noise = self.noise = self.noise or Noise.even(1 / lanes[0].book.span)
        if noise.rate * min(lane.book.span for lane in lanes) > 4:
            return False
        self._tried_alone[rows] = True
        batches = parts(self._pool.take(rows), _READS_A_TASK // 4)
        results = self._workers.map("repairing reads", lambda reads: self._repair_all(reads, noise), batches)
        for reads, readings in zip(batches, results, strict=True):
            for lane, reading in zip(lanes, readings, strict=True):
                lane.store.add(reading.findings(np.ones(len(reads), bool), Origin.REPAIRED, reads.tags))
        self._hopeful[rows] = np.concatenate(
            [np.max([r.evidence for r in readings], axis=0) > 0 for readings in results]
        )
        self._drop(rows[np.concatenate([_settled_anywhere(readings) for readings in results])])
        return True


def _settled_anywhere(results: list[Readings]) -> Mask:
    return np.asarray(np.any([readings.settled for readings in results], axis=0))


def _least_tags(drafts: Drafts) -> Words:
    least = np.full(len(drafts.sizes), 255, np.uint64)
    np.minimum.at(least, drafts.owners, drafts.members.tags)
    return least


def _tasks(clusters: Clusters, reads: int) -> Iterator[Clusters]:
    """Runs of clusters that each cost about as much as so many reads. Small clusters are dear: they need the beam."""
    costs = offsets_of(clusters.sizes + 100 // clusters.sizes**2)
    cuts = np.unique(np.searchsorted(costs, np.arange(0, costs[-1] + reads, reads)).clip(max=len(clusters)))
    return (clusters.part(start, stop) for start, stop in pairwise(cuts))
