"""The health check: how many strands a run has to spare, and how few of its reads would do.

A decode stops when it has enough, so its own margin says little. But once the file is back all strands are known, and
the reads of each can be counted. A few hundred strands are then decoded anew from some of their reads, which shows what
so many reads are worth. The counts and that worth give the strands at any share of the reads.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.archive.yields import GroupNeeds, strands_to_suffice
from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Ints, Mask, Words, ranks_among_equals
from dloco_cli.base.calls import SURE_TRUST, Origin, chance_of
from dloco_cli.base.chunks import pack, unpack
from dloco_cli.base.log import log
from dloco_cli.base.sequences import join
from dloco_cli.base.solving import solve
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.report import Report
from dloco_cli.diagnosis.trial import Trial, chances_of_keeping, rows_given
from dloco_cli.reads.cluster.linking import cluster
from dloco_cli.reads.trim.fragment_ends import cut_to_fragments
from dloco_cli.recovery.driver import read_sample
from dloco_cli.recovery.state.decode_state import Attempt, Counts, DecodeState, Sample
from dloco_cli.recovery.state.known_strands import match_to, spell_out
from dloco_cli.recovery.steps.forecast import strands_with_full_effort
from dloco_cli.recovery.tuning import TWO_WAY_ROUNDS
from dloco_cli.work.workspace import Workspace


class _Census(NamedTuple):
    """The reads of an even sample of an archive's strands."""

    messages: Words
    stands_for: int
    clean: Ints
    damaged: Ints
    """For each strand, the count of its reads of each kind."""
    is_whole: Mask
    """Whether the decode got all of it."""
    reads: Batch
    owners: Ints
    """Damaged reads of the first strands, and the strand of each."""


def _count_calls(store: Store, messages: Words) -> tuple[Ints, Mask]:
    """The clean reads of each strand, and whether it has a sure call. They are in the order of their fingerprints."""
    clean, is_whole = np.zeros(len(messages), np.int64), np.zeros(len(messages), bool)
    for calls, strands in store.matching(fingerprints(messages)):
        is_whole[strands[calls.least_trust >= SURE_TRUST]] = True
        clean += np.bincount(strands[calls.origins == Origin.CLEAN], minlength=len(clean))
    return clean, is_whole


def _owned_reads(state: DecodeState, strands: PackedReads, work: Workspace) -> Iterator[tuple[Batch, Ints]]:
    """The damaged reads of these strands, part by part, each with its strand."""
    chunks, ends = (*state.taken_up, *state.damaged, *state.spare), state.way.fragment_ends
    error_rate = tuning.WORST_READS * state.survey.error_rate
    for number, chunk in enumerate(chunks):
        work.workers.progress("counting the reads of each strand", number, len(chunks))
        reads = unpack(chunk) if ends else state.way.trim(unpack(chunk))
        sought = cut_to_fragments(reads, ends) if ends else reads
        matches = match_to(sought, strands, error_rate, work, are_fragments=ends is not None)
        yield reads.take(matches.rows), matches.owners.astype(np.int64)


def _take_census(state: DecodeState, profile: str, assembly: Assembly, work: Workspace) -> _Census:
    stride = -(-assembly.layout.data_strands // tuning.CENSUS_STRANDS)
    messages = np.vstack([known.messages[::stride] for known in assembly.strands()])
    messages = messages[np.argsort(fingerprints(messages))]  # so that the first are a random sample
    strands = PackedReads(spell_out([(state.books[profile], messages)], work.aside()))
    damaged, kept_reads, kept_owners = np.zeros(len(messages), np.int64), [], [np.zeros(0, np.int64)]
    for reads, owners in _owned_reads(state, strands, work):
        has_room = damaged[owners] + ranks_among_equals(owners) < tuning.READ_COUNTS[-1]
        rows = np.flatnonzero(has_room & (owners < tuning.TRIAL_STRANDS_READ))
        kept_reads.append(reads.take(rows))
        kept_owners.append(owners[rows])
        damaged += np.bincount(owners, minlength=len(damaged))
    clean, is_whole = _count_calls(state.stores[profile], messages)
    return _Census(messages, stride, clean, damaged, is_whole, join(kept_reads), np.concatenate(kept_owners))


class _Prognosis:
    """The strands that a run would give from a share of its reads."""

    def __init__(self, state: DecodeState, profile: str, assembly: Assembly, work: Workspace) -> None:
        self._state, self._profile, self._work = state, profile, work.aside()
        self._needs = GroupNeeds.of(assembly.layout, state.books[profile].K)
        self._census = _take_census(state, profile, assembly, work)
        self._random = np.random.default_rng(0)  # fixed, like all else
        self._trial = Trial(np.zeros(0, np.int64), np.zeros((0, len(self._needs.penalties))))
        self._at_hand = np.bincount(self._census.owners, minlength=tuning.TRIAL_STRANDS_READ)[: len(self._census.clean)]

    def _decode_from(self, counts: Ints, stands_for: float) -> None:
        """Decodes each of the first strands from so many of its damaged reads."""
        census, state, strands = self._census, self._state, np.flatnonzero(counts)
        if not len(strands):
            return
        order = self._random.permutation(len(census.owners))
        chunk = pack(census.reads.take(order[ranks_among_equals(census.owners[order]) < counts[census.owners[order]]]))
        log.info("health check: %d strands are decoded anew from %d of their reads", len(strands), chunk.reads)
        request = replace(state.request, infers=False, read_all=False, exhaustive=False, stands_for=stands_for)
        sample = DecodeState(
            replace(request, books=state.request.books.only(self._profile), two_way_rounds=tuning.TRIAL_ROUNDS),
            replace(state.survey, noise=None),
            {self._profile: Store()},
            way=state.way,
            counts=Counts(chunk.reads, chunk.reads, chunk.reads, bases=chunk.size),
            samples=(Sample(chunk, chunk.reads),),
            damaged=(chunk,),
            read_to_end=True,
        )
        store = read_sample(sample, self._work).stores.get(self._profile) or Store()
        rows = rows_given(store, census.messages[strands], state.books[self._profile], self._needs)
        self._trial = self._trial.plus(Trial(counts[strands], rows))

    def try_each_count(self) -> None:
        """A first, rough trial, with a few strands for each count of reads."""
        counts, by_depth = np.zeros_like(self._at_hand), np.argsort(-self._at_hand, kind="stable")
        each = min(tuning.STRANDS_A_COUNT, max(int(np.count_nonzero(self._at_hand)) // len(tuning.READ_COUNTS), 1))
        taken = 0
        for count in reversed(tuning.READ_COUNTS):
            deep_enough = by_depth[taken : taken + each][self._at_hand[by_depth[taken : taken + each]] >= count]
            counts[deep_enough], taken = count, taken + len(deep_enough)
        self._decode_from(counts, self._census.stands_for * len(self._census.clean) / max(taken, 1))

    def try_share(self, share: float) -> None:
        """A trial with the reads that this share would leave, of the strands that it leaves no clean one."""
        census, tried = self._census, len(self._at_hand)
        counts = np.minimum(self._random.binomial(census.damaged[:tried], share), self._at_hand)
        counts *= self._random.binomial(census.clean[:tried], share) == 0
        self._decode_from(counts, census.stands_for * len(census.clean) / tried)

    def strands_from(self, share: float) -> float:
        census, curve = self._census, self._trial.curve
        counts, kinds = np.unique(census.damaged, return_inverse=True)
        from_damaged = np.einsum("cr,rg->cg", chances_of_keeping(counts, share), curve)[kinds]
        no_clean = ((1 - share) ** census.clean)[:, None]
        return census.stands_for * float((1 - no_clean * (1 - from_damaged)).sum(axis=0).min())

    def strands_from_all(self) -> float:
        """Strands with equally many reads give what the trials foretell, but no less than the decode has got."""
        census, curve = self._census, self._trial.curve
        counts = census.damaged[census.clean == 0].clip(max=len(curve) - 1)
        strands = np.bincount(counts, minlength=len(curve))
        whole = np.bincount(counts, census.is_whole[census.clean == 0], len(curve))
        from_damaged = np.maximum(strands[:, None] * curve, whole[:, None]).sum(axis=0).min()
        return census.stands_for * (np.count_nonzero(census.clean) + float(from_damaged))

    def least_share(self, strands: float) -> float:
        return solve(self.strands_from, strands, tuning.LEAST_DEPTH, 1)


def _strands_short_of_the_file(state: DecodeState, profile: str, assembly: Assembly, work: Workspace) -> float:
    """What full effort would give a run that failed, whose other strands are not known."""
    if state.gave_up and state.suits_two_way and state.survey.noise and state.unexplained.chunks:
        level = TWO_WAY_ROUNDS[0].level_for(state.survey.error_rate)
        clusters = cluster(state.unexplained.reads, level, work, keeps_lone=True)
        return strands_with_full_effort(state, clusters, state.survey.noise, work)
    needs, store = GroupNeeds.of(assembly.layout, state.books[profile].K), state.stores[profile]
    in_doubt = sum(needs.worth(chance_of(calls.trust)).sum(axis=0) for calls in store.provisional)
    return store.distinct + float(np.min(in_doubt))


def check_health(report: Report, state: DecodeState, attempt: Attempt, work: Workspace) -> None:
    """Fills in `best_margin` and, if the file is back, `least_sequencing`."""
    if attempt.assembly is None or report.margin is None:
        return
    profile, assembly = attempt.choice.contenders[0].profile, attempt.assembly
    if not report.strands_written:
        if len(report.archives) == 1 and report.margin < 0:
            margin = round(_strands_short_of_the_file(state, profile, assembly, work)) - assembly.layout.data_strands
            margin = max(margin, assembly.usable - assembly.layout.data_strands)
            report.best_margin = margin if state.gave_up else min(margin, -1)
        return
    enough = strands_to_suffice(assembly.layout, report.strands_written)
    prognosis = _Prognosis(state, profile, assembly, work)
    work.workers.progress("trying fewer reads", 0, 2)
    prognosis.try_each_count()
    work.workers.progress("trying fewer reads", 1, 2)
    prognosis.try_share(prognosis.least_share(enough))
    report.best_margin = max(round(min(prognosis.strands_from_all(), report.strands_written) - enough), report.margin)
    report.least_sequencing = float(f"{prognosis.least_share(enough):.2g}")
