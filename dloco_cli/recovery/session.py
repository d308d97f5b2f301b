"""One decode from start to end: read, try the archive, spend more effort, try again."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from dloco_cli.archive.assemble import Assembly, assemble
from dloco_cli.base.workers import Workers
from dloco_cli.formats.mates import Fragments
from dloco_cli.reads.linking import Clusters, cluster
from dloco_cli.recovery.backlog import MOST_CLUSTERED_BASES, Backlog
from dloco_cli.recovery.choice import Choice, choose
from dloco_cli.recovery.effort import ROUNDS, Effort
from dloco_cli.recovery.intake import Intake

_FIRST_CHECKPOINT = 8000
_CHECKPOINT_GROWTH = 3
_SURE_ROUNDS = 3
_FIRST_ROUND_PASSES = 3
_DEEP = 12
"""Reads a strand from which a run is worth trying before its end."""


class Session:
    def __init__(self, intake: Intake, archive: str | None, workers: Workers, warnings: list[str]) -> None:
        self.intake, self.archive = intake, archive
        self._backlog = Backlog(intake, workers, warnings)
        self.effort = Effort(intake, self._backlog, workers)
        self.choice = Choice([], [], None)
        self.assembly: Assembly | None = None
        self.read_to_end = False
        self._workers = workers
        self._too_shallow_below = 0.0

    @property
    def recovered(self) -> bool:
        return self.assembly is not None and self.assembly.manifest is not None

    def run(self, stream: Iterator[Fragments], read_all: bool) -> None:
        checkpoint = _FIRST_CHECKPOINT
        while True:
            self.intake.absorb(_take(stream, checkpoint - self.intake.records))
            following = next(stream, None)
            if following is None or not self.intake.lanes:
                self.intake.find_profiles()
            if following is None:
                break
            if not read_all and self._try_early():
                return
            stream, checkpoint = chain([following], stream), _CHECKPOINT_GROWTH * self.intake.records
        self.read_to_end = True
        passes = self._passes()
        if read_all:  # the first round runs whatever is needed, so that the statistics describe the run
            deque(islice(passes, _FIRST_ROUND_PASSES), 0)
        if not any(changed and self._attempt() for changed in chain([True], passes)):
            self._attempt(last=True)

    def _passes(self) -> Iterator[bool]:
        """Runs one more pass each time it is asked, and says whether that found anything to try."""
        effort = self.effort
        yield effort.repair_leftovers()
        self._backlog.gather()
        found = 0
        for number, round_ in enumerate(ROUNDS):
            before, found = found, sum(lane.store.distinct for lane in self.intake.lanes)
            if number >= _SURE_ROUNDS and not self._within_reach(found, found - before):
                return
            if number:
                self._backlog.drop_known(effort.error_rate)
            clusters = cluster(self._backlog.reads, round_.level, self._workers)
            yield from effort.rebuild_clusters(clusters, round_)
            yield effort.repair_backlog()
            # With no profile a wider beam is no use.
            if not self.intake.lanes and round_.level == ROUNDS[-1].level:
                return

    def _within_reach(self, found: int, gain: int) -> bool:
        """The last rounds are dear, and each gains less than the one before."""
        needed = min((contender.layout.data_strands for contender in self.choice.contenders), default=0)
        if not needed:
            return not self.intake.lanes or gain > 0
        return needed - (self.assembly.usable if self.assembly else found) <= 3 * gain + 0.05 * needed + 10

    def _try_early(self) -> bool:
        """Only where the reads so far are already deep, so that an ordinary run does no work twice."""
        intake, effort = self.intake, self.effort
        for lane in intake.lanes:
            if 0 < _DEEP * lane.store.distinct <= lane.store.count and self._attempt():
                return True
        if 4 * intake.clean > intake.sample.seen or intake.leftovers.size > MOST_CLUSTERED_BASES // 4:
            return False
        if intake.records < self._too_shallow_below:
            return False
        self._backlog.gather()
        round_ = ROUNDS[0 if intake.lanes else 2]
        clusters = cluster(self._backlog.reads, round_.level, self._workers)
        # A read's companions grow with the reads, and faster where noise hides most links: so look again early.
        companions = np.square(clusters.sizes).sum() / max(len(clusters.rows), 1) - 1
        self._too_shallow_below = intake.records * _DEEP / max(3 * companions, 1)
        return _is_deep(clusters) and any(self._attempt() for _ in effort.rebuild_clusters(clusters, round_))

    def _attempt(self, last: bool = False) -> bool:
        """Whether there is nothing more to do: the file is back, or the user has to act."""
        self.choice = choose(self.intake.lanes, self.archive, self.intake.primers is not None)
        contenders, self.assembly = self.choice.contenders, None
        if len(contenders) != 1:
            return bool(self.choice.newer_version and not contenders) or any(c.coverage >= 1 for c in contenders)
        lane, layout, _ = contenders[0]
        if lane.store.count < layout.data_strands and not last:
            return False
        self.assembly = assemble(lane.store, layout, self.choice.weigh, False, self._workers)
        if not self.recovered and lane.book.K > 1 and lane.store.has_partial:
            self.assembly = assemble(lane.store, layout, self.choice.weigh, True, self._workers)
        return self.recovered


def _take(stream: Iterator[Fragments], records: int) -> Iterator[Fragments]:
    for fragments in stream:
        yield fragments
        if (records := records - fragments.records) <= 0:
            return


def _is_deep(clusters: Clusters) -> bool:
    sizes = clusters.sizes
    return bool(2 * sizes[sizes >= 1.5 * _DEEP].sum() > sizes.sum())
