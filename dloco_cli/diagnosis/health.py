"""The health check: the strands that a run has to spare with full effort, and the share of its reads that would do.

A decode stops when it has enough, so its own margin says little. But once the file is back all strands are known, and
a census counts the reads of each. A few hundred strands are then decoded anew from some of their reads, which shows
what so many reads are worth. The counts and that worth give the curve of strands against reads.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.archive.yields import GroupNeeds, strands_to_suffice
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, Mask, Words, group_starts, ranks_among_equals
from dloco_cli.base.calls import SURE_TRUST, Origin
from dloco_cli.base.chunks import unpack
from dloco_cli.base.log import log
from dloco_cli.base.sequences import from_rows, join, parts
from dloco_cli.base.solving import solve
from dloco_cli.census.counting import match
from dloco_cli.census.index import Index
from dloco_cli.census.tuning import READS_A_TASK
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.curve import COUNTS, Curve, thinned
from dloco_cli.diagnosis.trial import Trial, rows_given
from dloco_cli.recovery.driver import decode_sample
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.steps.forecast import strands_with_full_effort
from dloco_cli.work.workspace import Workspace


class Health(NamedTuple):
    """Two fields of the report."""

    best_margin: int | None = None
    least_sequencing: float | None = None


def _count_calls(store: Store, messages: Words) -> tuple[Ints, Mask]:
    """The clean reads of each strand, and whether it has a sure call. They are in the order of their fingerprints."""
    clean, is_whole = np.zeros(len(messages), np.int64), np.zeros(len(messages), bool)
    for calls, strands in store.matching(fingerprints(messages)):
        is_whole[strands[calls.least_trust >= SURE_TRUST]] = True
        clean += np.bincount(strands[calls.origins == Origin.CLEAN], minlength=len(clean))
    return clean, is_whole


def _owned_reads(outcome: Outcome, messages: Words, work: Workspace) -> Iterator[tuple[Batch, Ints]]:
    """The damaged reads of these strands, part by part, each with its strand."""
    index, way = Index.of(from_rows(outcome.book.write(messages))), outcome.way

    def owned(reads: Batch) -> tuple[Batch, Ints]:
        reads = reads if way.is_of_fragments else way.trim(reads)
        hits = match(index, reads)[0]
        order = np.lexsort((hits.begins - hits.ends, hits.reads))  # a cut may reach into the next strand
        best = order[group_starts(hits.reads[order])]
        best = best[way.is_of_fragments | (3 * (hits.ends - hits.begins)[best] > outcome.book.length)]
        return reads.take(hits.reads[best]), hits.designs[best]

    for number, chunk in enumerate(outcome.damaged):
        work.workers.progress("counting the reads of each strand", number, len(outcome.damaged))
        yield from work.workers.stream(owned, parts(unpack(chunk), READS_A_TASK))


class _Prognosis:
    """The strands that a run would give from a share of its reads, by an even sample of them."""

    def __init__(self, outcome: Outcome, assembly: Assembly, work: Workspace) -> None:
        self._outcome, self._work, self._needs = outcome, work.aside(), GroupNeeds.of(assembly.layout, outcome.book.K)
        stride = -(-assembly.layout.data_strands // tuning.CENSUS_STRANDS)
        messages = np.vstack([known.messages[::stride] for known in assembly.strands()])
        self._messages = messages[np.argsort(fingerprints(messages))]  # so that the first are a random sample
        self._stands_for = stride * len(messages)
        self._clean, self._is_whole = _count_calls(outcome.stores[outcome.profile], self._messages)
        self._damaged, kept_reads, kept_owners = np.zeros(len(messages), np.int64), [], [np.zeros(0, np.int64)]
        for reads, owners in _owned_reads(outcome, self._messages, work) if outcome.damaged else ():
            has_room = self._damaged[owners] + ranks_among_equals(owners) < COUNTS[-1]
            rows = np.flatnonzero(has_room & (owners < tuning.TRIAL_STRANDS_READ))
            kept_reads.append(reads.take(rows))
            kept_owners.append(owners[rows])
            self._damaged += np.bincount(owners, minlength=len(messages))
        self._reads, self._owners = join(kept_reads), np.concatenate(kept_owners)
        self._at_hand = np.bincount(self._owners, minlength=tuning.TRIAL_STRANDS_READ)[: len(messages)]
        self._random = np.random.default_rng(0)  # fixed, like all else
        self._trial = Trial(np.zeros(0, np.int64), np.zeros((0, len(self._needs.penalties))))

    def _decode_from(self, counts: Ints, tried: int) -> None:
        """Decodes each of the first strands from so many of its damaged reads."""
        if len(strands := np.flatnonzero(counts)):
            order = self._random.permutation(len(self._owners))
            reads = self._reads.take(order[ranks_among_equals(self._owners[order]) < counts[self._owners[order]]])
            log.info("health check: %d strands are decoded anew from %d of their reads", len(strands), len(reads))
            store = decode_sample(self._outcome, reads, self._stands_for / tried, tuning.TRIAL_ROUNDS, self._work)
            rows = rows_given(store, self._messages[strands], self._outcome.book, self._needs)
            self._trial = self._trial.plus(Trial(counts[strands], rows))

    def try_each_count(self) -> None:
        """A first, rough trial, with a few strands for each count of reads."""
        counts, by_depth = np.zeros_like(self._at_hand), np.argsort(-self._at_hand, kind="stable")
        each = min(tuning.STRANDS_A_COUNT, max(int(np.count_nonzero(self._at_hand)) // len(tuning.READ_COUNTS), 1))
        taken = 0
        for count in reversed(tuning.READ_COUNTS):
            deep_enough = by_depth[taken : taken + each][self._at_hand[by_depth[taken : taken + each]] >= count]
            counts[deep_enough], taken = count, taken + len(deep_enough)
        self._decode_from(counts, taken)

    def try_share(self, share: float) -> None:
        """A trial with the reads that this share would leave, of the strands that it leaves no clean one."""
        tried = len(self._at_hand)
        counts = np.minimum(self._random.binomial(self._damaged[:tried], share), self._at_hand)
        self._decode_from(counts * (self._random.binomial(self._clean[:tried], share) == 0), tried)

    def least_share(self, strands: float) -> float:
        """Of the reads, that gives so many strands. Only those that it leaves no clean read are on the curve."""
        counts, kinds = np.unique(self._damaged, return_inverse=True)

        def spread(share: float) -> Floats:
            return np.asarray(np.bincount(kinds, (1 - share) ** self._clean) @ thinned(counts, share) / len(kinds))

        lost = Curve(spread, 1 - self._trial.worth)
        return solve(lambda share: self._stands_for * (1 - float(lost.shares(share).max())), strands, 1e-9, 1)

    def strands_from_all(self) -> float:
        """Strands with equally many reads give what the trials foretell, but no less than the decode has got."""
        counts = self._damaged[self._clean == 0].clip(max=COUNTS[-1])
        strands, whole = (np.bincount(counts, own, len(COUNTS)) for own in (None, self._is_whole[self._clean == 0]))
        from_damaged = float(np.maximum(strands * self._trial.worth, whole).sum(axis=1).min())
        return self._stands_for * (int(np.count_nonzero(self._clean)) + from_damaged) / len(self._clean)


def check_health(outcome: Outcome, work: Workspace) -> Health:
    if (assembly := outcome.assembly) is None or outcome.is_a_clash:
        return Health()
    layout = assembly.layout
    if assembly.manifest is None:
        if outcome.has_others or assembly.margin >= 0:
            return Health()
        margin = max(round(strands_with_full_effort(outcome, work)), assembly.usable) - layout.data_strands
        return Health(margin if outcome.gave_up else min(margin, -1))
    written = max(layout.blocks * assembly.manifest.rows, assembly.usable)  # more after a top-up
    enough, prognosis = strands_to_suffice(layout, written), _Prognosis(outcome, assembly, work)
    work.workers.progress("trying fewer reads", 0, 2)
    prognosis.try_each_count()
    work.workers.progress("trying fewer reads", 1, 2)
    prognosis.try_share(prognosis.least_share(enough))
    margin = max(round(min(prognosis.strands_from_all(), written) - enough), assembly.margin)
    return Health(margin, float(f"{prognosis.least_share(enough):.2g}"))
