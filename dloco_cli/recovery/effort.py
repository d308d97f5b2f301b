"""The passes over the reads that were not clean, each dearer than the last."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Mask, distinct, spread
from dloco_cli.base.findings import Origin
from dloco_cli.base.sequences import from_rows, join, parts
from dloco_cli.base.workers import Workers
from dloco_cli.reads.linking import Clusters, match
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.readings import Readings, repair
from dloco_cli.reads.rebuild import Drafts, rebuild
from dloco_cli.recovery.backlog import Backlog
from dloco_cli.recovery.intake import Intake

_PILOT_READS = 512
_PILOT_CLUSTERS = 48
_READS_A_TASK = 512
_NARROWEST_BEAM = 24
_LEAST_GAIN = 64


class Round(NamedTuple):
    level: int
    """Of the search for related reads."""
    width: int
    """Of the beam, if the budget allows."""
    budget: float = 3e9
    """Hypotheses × read bases, unless even the narrowest beam takes more."""


ROUNDS = (Round(0, 64, budget=7e8), Round(1, 128), Round(2, 192), Round(3, 384), Round(3, 2048))


class Effort:
    """Its methods add to the lanes' stores, and say whether they did."""

    def __init__(self, intake: Intake, backlog: Backlog, workers: Workers) -> None:
        self.noise: Noise | None = None
        self._intake, self._backlog, self._workers = intake, backlog, workers

    @property
    def error_rate(self) -> float:
        return self.noise.rate if self.noise else 0

    def _repair_all(self, reads: Batch, noise: Noise) -> list[Readings]:
        return [repair(lane.book, reads, noise) for lane in self._intake.lanes]

    def repair_leftovers(self) -> bool:
        """If most reads have few errors, repair them one by one as they stream past: that needs no memory."""
        intake = self._intake
        if not intake.lanes or not len(intake.leftovers):
            return False
        sample, book = self._backlog.learn_ends(), intake.lanes[0].book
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
            trimmed = self._backlog.trim(reads)
            return trimmed, self._repair_all(trimmed, noise)

        old = intake.take_leftovers()
        tasks, done = (part for batch in old for part in parts(batch, _READS_A_TASK)), 0
        for reads, results in self._workers.stream(work, tasks):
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

    def _pilot(self, clusters: Clusters) -> None:
        """Learn the profile, if it is still unknown, and the error rates from the largest clusters."""
        intake = self._intake
        # Not only the very largest, which may all be PhiX or adapter dimers.
        ample = int(np.count_nonzero(clusters.sizes >= max(clusters.sizes.max(initial=0) // 8, 2)))
        chosen = np.append(np.arange(min(ample, _PILOT_CLUSTERS)), spread(ample, _PILOT_CLUSTERS))
        largest = clusters.take(distinct(chosen))
        if not len(largest):
            return
        drafts = list(self._workers.stream(partial(Drafts.of, self._backlog.reads), largest.tasks(_READS_A_TASK // 2)))
        if not any(lane.store.distinct for lane in intake.lanes):
            intake.reconsider(join([part.sequences for part in drafts]))
        if intake.lanes:
            guess = self.noise or drafts[0].noise()
            decode = partial(rebuild, intake.lanes[0].book, noise=guess, width=_NARROWEST_BEAM)
            self.noise = self._learn_noise(
                join([part.members for part in drafts]), list(self._workers.stream(decode, drafts)), guess
            )

    def rebuild_clusters(self, clusters: Clusters, round_: Round) -> Iterator[bool]:
        """Later rounds pause at each gain worth a try, since the largest clusters come first and may be enough."""
        self._pilot(clusters)
        lanes, noise, sizes = self._intake.lanes, self.noise, clusters.sizes
        if noise is None or not lanes:
            yield False
            return
        hopeful = self._backlog.hopeful[clusters.rows[clusters.bounds[:-1]]]
        clusters = clusters.take(np.where(sizes > 1, sizes >= 14 * noise.rate, hopeful))
        affordable = round_.budget / max(len(clusters.rows) * self._backlog.usual_length, 1)
        width = int(min(round_.width, max(affordable, _NARROWEST_BEAM)))
        tasks = clusters.tasks(max(4 * _READS_A_TASK * _NARROWEST_BEAM // width, 128))
        portion = max(len(tasks) // 4, 32)
        worthwhile, gained = max(sum(lane.store.distinct for lane in lanes) // 200, _LEAST_GAIN), 0

        def work(part: Clusters) -> tuple[Drafts, list[Readings]]:
            drafts = Drafts.of(self._backlog.reads, part)
            return drafts, [rebuild(lane.book, drafts, noise, width) for lane in lanes]

        outdated = [len(lane.store.provisional) for lane in lanes]
        explained = [np.zeros(0, np.int64)]
        for done, (drafts, results) in enumerate(self._workers.stream(work, tasks), 1):
            misfit = drafts.misfits
            for lane, readings in zip(lanes, results, strict=True):
                lane.store.add(readings.findings(readings.settled, Origin.REBUILT, misfit, drafts.sizes))
                lane.store.provisional.append(
                    readings.findings(~readings.settled, Origin.REBUILT, misfit, drafts.sizes)
                )
            self._backlog.tried_alone[drafts.rows[drafts.sizes[drafts.owners] > 1]] = True  # the cluster knows more
            settled = _settled_anywhere(results)
            explained.append(drafts.rows[settled[drafts.owners]])
            gained += int(settled.sum())
            self._workers.progress("rebuilding strands", done, len(tasks))
            if round_.level and done < len(tasks) and (gained >= worthwhile or done % portion == 0):
                gained = 0
                yield True
        for lane, count in zip(lanes, outdated, strict=True):
            del lane.store.provisional[:count]
        self._backlog.drop(np.concatenate(explained))
        yield bool(tasks)

    def repair_backlog(self) -> bool:
        """Repair each unexplained read alone, once, unless the reads are so noisy that few codewords would survive."""
        lanes = self._intake.lanes
        rows = np.flatnonzero(~self._backlog.tried_alone)
        if not lanes or not len(rows):
            return False
        noise = self.noise = self.noise or Noise.even(1 / lanes[0].book.span)
        if noise.rate * min(lane.book.span for lane in lanes) > 4:
            return False
        self._backlog.tried_alone[rows] = True
        batches = parts(self._backlog.reads.take(rows), _READS_A_TASK // 4)
        results = self._workers.map("repairing reads", lambda reads: self._repair_all(reads, noise), batches)
        for reads, readings in zip(batches, results, strict=True):
            for lane, reading in zip(lanes, readings, strict=True):
                lane.store.add(reading.findings(np.ones(len(reads), bool), Origin.REPAIRED, reads.tags))
        self._backlog.hopeful[rows] = np.concatenate(
            [np.max([r.evidence for r in readings], axis=0) > 0 for readings in results]
        )
        self._backlog.drop(rows[np.concatenate([_settled_anywhere(readings) for readings in results])])
        return True


def _settled_anywhere(results: list[Readings]) -> Mask:
    return np.asarray(np.any([readings.settled for readings in results], axis=0))
