"""Sets aside the reads that a known strand accounts for, and puts off those of other DNA, so that a round has fewer."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Floats, Ints, Words, offsets_of, ranges, spread
from dloco_cli.base.calls import CERTAIN_TRUST, SURE_TRUST, Calls
from dloco_cli.base.chunks import Chunk, pack, packed
from dloco_cli.base.sequences import QUALITIES, QUALITY_SHIFT, bases_of
from dloco_cli.reads.cluster.clusters import Clusters
from dloco_cli.reads.cluster.linking import find_owners
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import DecodeState, Status, Unexplained
from dloco_cli.recovery.state.known_strands import spell_out
from dloco_cli.work.workspace import Workspace


class Update(NamedTuple):
    """What a task learnt of some unexplained reads."""

    rows: Ints
    status: Bytes


def apply_updates(state: DecodeState, updates: Iterable[Update], work: Workspace) -> DecodeState:
    """Packs the reads anew, without those that are now explained."""
    reads = state.unexplained.reads

    @cache
    def status() -> Bytes:
        merged = state.unexplained.status
        for rows, new in updates:
            merged[rows] = np.maximum(merged[rows], new)
        return merged

    def list_tasks(_: Workspace) -> Ints:
        """Bounds between which a chunk's worth of reads stay."""
        spans = ranges(len(reads), tuning.HANDLED_AT_ONCE)
        staying = offsets_of([np.count_nonzero(status()[span.start : span.stop] < Status.EXPLAINED) for span in spans])
        cuts = np.flatnonzero(np.diff(staying // tuning.TASK_READS, prepend=-1))
        return np.append(np.minimum(cuts * tuning.HANDLED_AT_ONCE, len(reads)), len(reads))

    def task(number: int) -> tuple[Chunk, Bytes]:
        rows = bounds[number] + np.flatnonzero(status()[bounds[number] : bounds[number + 1]] < Status.EXPLAINED)
        return pack(reads.take(rows)), status()[rows]

    bounds = work.keep("list unexplained", list_tasks)
    # Too light to be worth jobs of their own.
    tasks = [part for part in work.map("pack unexplained", task, range(len(bounds) - 1), reads=0) if part[0].reads]
    return replace(state, unexplained=Unexplained(*zip(*tasks, strict=True)))


def _beyond_doubt(calls: Calls) -> Words:
    """The messages that may explain other reads.

    A wrong strand would swallow the very reads that could put it right.
    """
    least = np.where(calls.reads > 1, SURE_TRUST, CERTAIN_TRUST)
    return calls.messages[calls.least_trust >= least]


def _known_strands(state: DecodeState, work: Workspace) -> list[Chunk]:
    chunks = []
    for name, store in state.stores.items():
        strands, weight, _ = store.sample
        # While the sample is all strands, it has each only once.
        parts: Iterable[Calls] = [strands] if strands and weight == 1 else store.lasting_only
        chunks += spell_out(((state.request.books[name], _beyond_doubt(part)) for part in parts), work)
    return chunks


def drop_known(state: DecodeState, work: Workspace) -> DecodeState:
    """Sets aside the reads of strands that are already in hand, which would only waste a search."""
    if not state.unexplained.chunks or not any(store.lasting for store in state.stores.values()):
        return state

    reads = state.unexplained.reads

    def known_among(some: PackedReads, strands: PackedReads, inner: Workspace) -> Ints:
        return np.flatnonzero(find_owners(some, strands, state.survey.error_rate, inner)["leader"] < len(strands))

    def are_mostly_new(strands: PackedReads, inner: Workspace) -> bool:
        """As in a run that comes strand by strand."""
        sample = packed(reads.take(spread(len(reads), tuning.SMALL_SAMPLE)))
        return len(known_among(sample, strands, inner.aside())) < tuning.WORTH_MATCHING * len(sample)

    def find(inner: Workspace) -> Update | None:
        strands = PackedReads(inner.keep("spell out", lambda innermost: _known_strands(state, innermost)))
        is_worth_a_sample = len(reads) >= max(tuning.MANY_READS, len(strands))
        if is_worth_a_sample and inner.keep("match a sample", partial(are_mostly_new, strands)):
            return None
        rows = known_among(reads, strands, inner)
        return Update(rows, np.full(len(rows), Status.EXPLAINED, np.uint8))

    update = work.keep("match", find)
    return state if update is None else apply_updates(state, [update], work)


def _accuracies(reads: Batch) -> Floats:
    """The share of each read's bases that are right, if its qualities are to be believed."""
    errors = 10 ** (np.arange(QUALITIES, dtype=np.float32) / -5)
    sums = np.append(0, errors[bases_of(reads) >> QUALITY_SHIFT].cumsum(dtype=np.float64))
    return np.asarray(1 - np.diff(sums[reads.offsets - reads.offsets[0]]) / reads.lengths.clip(1)).round(5)


def likeliest_first(state: DecodeState, clusters: Clusters, doubt: float, is_costly: bool, work: Workspace) -> Clusters:
    """Orders the clusters by the odds that they are ours. Those with more `doubt` are left to wait.

    If all are ours, a costly round takes the best reads first: they settle soonest, and may be all that is needed.
    """
    kinds, reads = state.survey.kinds, state.unexplained.reads
    score = kinds.log_odds if kinds and kinds.share < 1 else _accuracies if is_costly else None
    if score is None:
        return clusters

    def task(rows: range) -> Floats:
        return score(reads.take(clusters.members["leader"][rows.start : rows.stop])).astype(np.float32)

    tasks = ranges(len(clusters.members), tuning.SMALL_SAMPLE)  # a score takes some tens of bytes for each base
    scores = np.concatenate([np.zeros(0, np.float32), *work.workers.stream(task, tasks)])
    return clusters.ranked(scores, -doubt, work.scratch)
