"""Measures the share of a code's strands that come back from a channel, with the real decoder on a sample of them.

How many reads each strand gets is drawn for a large population, which is cheap. The decoder is then run on strands with
each count of reads, and the costly ones, which have few, need not be as many as they would be in a run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dloco_cli.archive._frame import Framer
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.plan import plan_for_redundancy
from dloco_cli.archive.store import Store
from dloco_cli.archive.yields import GroupNeeds
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, Words, quantile, ranges
from dloco_cli.base.sequences import from_rows, from_texts, side_by_side
from dloco_cli.channel.model import Channel
from dloco_cli.channel.sequencer import Copies, broken_strands, draw_copies, read_tube, whole_strands
from dloco_cli.design.constraints import Constraints
from dloco_cli.design.library import as_files, as_read
from dloco_cli.design.profiles import Profile, books_of, codebook
from dloco_cli.diagnosis.curve import Curve, thinned
from dloco_cli.diagnosis.trial import Trial, rows_given, rungs_of
from dloco_cli.diagnosis.tuning import READ_COUNTS, TRIAL_ROUNDS
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.planning import tuning
from dloco_cli.planning.chance import Share
from dloco_cli.planning.evidence import pilot_variance
from dloco_cli.recovery.driver import recover
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.survey.tuning import WORST_FRAGMENT_ERRORS
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

_RUNGS = len(READ_COUNTS) + 1


@dataclass(frozen=True)
class Measured:
    """What a trial of one code showed."""

    trial: Trial
    population: Ints
    """The reads of each of many strands."""
    channel: Channel
    is_close: bool
    """If not, the sample was small."""
    is_widened: bool
    """If not, it stopped after the first two-way round."""

    @cached_property
    def _histogram(self) -> tuple[Ints, Ints]:
        return np.unique(self.population, return_counts=True)

    def by_rung(self) -> tuple[Floats, Floats]:
        """The strands that were tried with each rung's counts of reads, and the rows that those gave on average."""
        rungs = rungs_of(self.trial.reads)
        tried = np.bincount(rungs, minlength=_RUNGS).astype(np.float64)
        return tried, np.bincount(rungs, self.trial.rows.min(axis=1).clip(0), _RUNGS) / tried.clip(1)

    def share(self, of_the_reads: float = 1) -> Share:
        """The strands that the weakest group of columns gets, from all reads or a share of them."""
        counts, strands = self._histogram
        whole = Curve(lambda share: np.average(thinned(counts, share), axis=0, weights=strands), self.trial.worth)
        chances, curve = whole.spread(of_the_reads), whole.worth[whole.shares(of_the_reads).argmin()]
        mean, rungs = float(chances @ curve), rungs_of(np.arange(len(curve)))
        weights, tried = np.bincount(rungs, chances), self.by_rung()[0]
        # Half a success and half a failure are added in thought, so that a rung with no failure still leaves a doubt.
        cautious = (np.bincount(rungs, chances * curve) / weights.clip(1e-300) * tried + 0.5) / (tried + 1)
        within = (weights**2 * cautious * (1 - cautious) / (tried + 1))[1:].sum()
        channel, between = self.channel, float(chances @ (curve - mean) ** 2) / len(self.population)
        variance = float(within) + between + pilot_variance(channel, of_the_reads * channel.depth, curve)
        return Share(mean * (1 - channel.dropout), variance * (1 - channel.dropout) ** 2)

    def share_in(self, other: Channel) -> float:
        """The share that would come back, with the same errors, from a pool that is as even as the `other`'s."""
        even = replace(self.channel, lab=other.lab, depth=min(self.channel.depth, READ_COUNTS[-1]), foreign=0)
        population = draw_copies(tuning.POPULATION, replace(even, dropout=0), np.random.default_rng(0)).reads
        return replace(self, population=population).share().mean


def _stands_for(tried: Ints, population: Ints, ordered: int) -> float:
    """The strands of the order for each that is tried, by the counts of reads of both.

    The wide beams see only the strands with the fewest reads, so it is those that a trial has to stand for.
    """
    thinnest = quantile(tried, tuning.THINNEST_SHARE)
    thin_in_order = ordered * float(np.mean((population > 0) & (population <= thinnest)))
    return max(thin_in_order / max(int(np.sum(tried <= thinnest)), 1), 1)


def strands_from(files: Sequence[Source], request: Request, workers: Workers) -> Store:
    """What the real decoder makes of the reads of a sample of strands, under the request's one code."""
    inputs = Inputs(files, [])
    outcome = recover(request, inputs.preview(), inputs.read_sets(), Workspace(workers))
    return next(iter(outcome.stores.values()), Store())


class Setting(NamedTuple):
    """All that an order goes through."""

    channel: Channel
    paired: bool
    flanks: tuple[str, str] | None
    seed: int


class Bench:
    """Runs the trials of one plan."""

    def __init__(self, setting: Setting, workers: Workers) -> None:
        self._setting, self._workers = setting, workers.quiet()
        # Lost strands need no trial, and a loss that is drawn would only blur it.
        self._channel = replace(setting.channel, dropout=0, foreign=min(setting.channel.foreign, tuning.MOST_FOREIGN))
        count = min(tuning.POPULATION, int(tuning.POPULATION_READS / max(setting.channel.depth, 1)))
        self._copies = draw_copies(count, replace(self._channel, foreign=0), np.random.default_rng([setting.seed, 1]))
        self._rungs = rungs_of(self._copies.reads)

    @property
    def share_read(self) -> float:
        """Of the strands, that get any read. No code can bring back more."""
        return float(np.mean(self._copies.reads > 0)) * (1 - self._setting.channel.dropout)

    def _sample_size(self, rough: Measured | None) -> int:
        affordable = tuning.CLOSE_READS // int(np.clip(self._channel.depth, 1, READ_COUNTS[-1]))
        return min(tuning.CLOSE_STRANDS, affordable) if rough else tuning.ROUGH_STRANDS

    def _chosen_copies(self, profile: Profile, rough: Measured | None) -> Copies:
        """Strands with each count of reads, as many as in a run unless they are hard, and at least a few."""
        weights = np.bincount(self._rungs, minlength=_RUNGS) / len(self._rungs)
        wanted = self._sample_size(rough) * weights
        if rough:
            failing = (1 - rough.by_rung()[1]) * (np.arange(_RUNGS) > 0)
            is_hard = failing > 1 - tuning.HARD_BELOW
            errors = (self._channel.error_rate + self._channel.synthesis_errors) * profile.length
            usual_length, usual_span = tuning.USUAL_SHAPE
            cost = max(profile.length / usual_length * math.sqrt(profile.length / profile.K / usual_span), 1)
            affordable = tuning.HARD_STRANDS / cost / min(max(errors, 1e-9) / tuning.COSTLY_ERRORS, 1)
            wanted[is_hard] *= min(affordable / max(float(wanted[is_hard] @ failing[is_hard]), 1), 1)
        reads, molecules = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for rung in range(1, int(self._rungs.max()) + 1):
            count, rows = max(round(wanted[rung]), tuning.LEAST_A_RUNG), np.flatnonzero(self._rungs == rung)
            is_rare = len(rows) < count  # then deeper strands give up some reads
            rows = np.resize(np.flatnonzero(self._rungs >= rung) if is_rare else rows, count)
            reads.append(self._copies.reads[rows].clip(max=READ_COUNTS[rung - 1 if is_rare else -1]))
            molecules.append(self._copies.molecules[rows])
        return Copies(np.concatenate(reads), np.concatenate(molecules))

    def _oligos(self, profile: Profile, constraints: Constraints, count: int) -> tuple[Layout, Words, Batch]:
        """Strands of an archive of random rows, with their messages."""
        bits, rate = profile.K * profile.code.bits, constraints.pass_rate()
        layout = plan_for_redundancy(2 * count * bits // 8, bits, 0, rate).layout
        framer, random = Framer(layout, banner_ring(layout.descriptor)), np.random.default_rng([self._setting.seed, 2])
        messages, strands = [], []
        for span in ranges(layout.positions * layout.blocks, tuning.MADE_AT_ONCE):
            rows = random.integers(1 << layout.symbol_bits, size=(len(span), layout.columns), dtype=np.uint16)
            candidates = framer.pack(np.arange(span.start, span.stop), rows)
            made, passed = constraints.make(candidates)
            messages.append(candidates[passed])
            strands.append(made[passed])
            if sum(map(len, messages)) >= count:
                break
        before, after = (
            from_texts([flank]).take(np.zeros(count, np.int64)) for flank in self._setting.flanks or ("", "")
        )
        return layout, np.vstack(messages)[:count], side_by_side(before, from_rows(np.vstack(strands)[:count]), after)

    def measure(
        self,
        profile: Profile,
        constraints: Constraints,
        ordered: int,
        rough: Measured | None,
        widens: bool,
        aged: int = 0,
    ) -> Measured:
        """A rough trial or, after one, a close trial.

        Unless it `widens`, it stops after the first two-way round, and so errs on the safe side. The strands `ordered`
        decide what beams a decode could afford. Of old DNA, so many `aged` strands are tried, if that is given.
        """
        channel, seed, workers = self._channel, self._setting.seed + bool(rough), self._workers
        copies = None if channel.is_aged else self._chosen_copies(profile, rough)
        count = len(copies.reads) if copies else aged or self._sample_size(rough)
        layout, messages, oligos = self._oligos(profile, constraints, max(count, 1))
        oligos, adapters = as_read(oligos, channel)
        if copies and count:
            tube, population = whole_strands(oligos, channel, seed, copies=copies), self._copies.reads
        else:
            tube = broken_strands(oligos, channel, seed, workers) if count else whole_strands(oligos, channel, seed)
            population = tube.reads
        request = Request(books_of(profile), read_all=True, stands_for=_stands_for(tube.reads, population, ordered))
        request = replace(request, are_fragments=channel.is_aged and channel.error_rate <= WORST_FRAGMENT_ERRORS)
        request, store = replace(request, two_way_rounds=TRIAL_ROUNDS if widens else 1), Store()
        if tube.reads.any():
            reads = read_tube(tube, channel, self._setting.paired, seed, workers, adapters)
            store = strands_from(as_files(reads, channel, self._setting.paired), request, workers)
        rows = rows_given(store, messages, codebook(profile), GroupNeeds.of(layout, profile.K))
        return Measured(Trial(tube.reads, rows), population, self._setting.channel, rough is not None, widens)
