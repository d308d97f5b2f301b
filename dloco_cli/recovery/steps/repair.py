"""Trim and repair: the passes that take one damaged read at a time, and so split by any range of reads.

Repair undoes up to two edits in each codeword. It comes before clustering where that is enough for most reads, and
otherwise after the first round, for the reads that found no cluster.
"""

from dataclasses import replace

import numpy as np

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Ints, ranges
from dloco_cli.base.chunks import Chunk, pack
from dloco_cli.inner.repair import repair_under_each
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, DecodeState, Status, Unexplained
from dloco_cli.recovery.steps.assemble import WhenToSolve, try_archive
from dloco_cli.recovery.steps.unexplained import Update, apply_updates
from dloco_cli.recovery.survey.profiles import survey_repairs
from dloco_cli.work.workspace import Workspace


def repair_ranges(count: int) -> list[range]:
    return ranges(count, tuning.task_size(count, tuning.LEAST_REPAIRED))


def _with_trimmed(state: DecodeState, chunks: list[Chunk]) -> DecodeState:
    statuses = (np.full(chunk.reads, Status.NEW, np.uint8) for chunk in chunks)
    unexplained = Unexplained((*state.unexplained.chunks, *chunks), (*state.unexplained.statuses, *statuses))
    return replace(state.without_damaged(), unexplained=unexplained)


def trim_damaged(state: DecodeState, work: Workspace) -> DecodeState:
    """The damaged reads join the unexplained ones."""
    reads = PackedReads(state.damaged)
    most = tuning.TASK_BASES * len(reads) // max(reads.size, 1) + 1
    tasks = ranges(len(reads), min(tuning.task_size(len(reads), tuning.LEAST_TRIMMED), most))
    trimmed = work.map("trim", lambda rows: pack(state.way.trim(reads.take(rows))), tasks, len(reads))
    return _with_trimmed(state, list(work.shown("trimming reads", trimmed, len(tasks))))


def repair_damaged(state: DecodeState, work: Workspace) -> DecodeState:
    """Trims and repairs the damaged reads, if most have few errors. If not, it does nothing."""
    noise = work.keep("survey repairs", lambda inner: survey_repairs(state, inner))
    if noise is None:
        return state
    reads, books = PackedReads(state.damaged), state.books

    def task(rows: range) -> tuple[ByProfile, Chunk]:
        trimmed = state.way.trim(reads.take(rows))
        decodings = repair_under_each(books, trimmed, noise)
        return decodings.settled_calls(), pack(trimmed.take(np.flatnonzero(~decodings.settled)))

    tasks = repair_ranges(len(reads))
    found, rest = zip(
        *work.shown("repairing reads", work.map("repair", task, tasks, len(reads)), len(tasks)), strict=True
    )
    return _with_trimmed(state.with_survey(noise=noise).with_calls(found), list(rest))


def repair_lone_reads(state: DecodeState, work: Workspace, when: WhenToSolve) -> DecodeState:
    """Repairs each unexplained read that has not been tried, for what codewords it can give."""
    spans = [book.span for book in state.books.values()]
    noise = state.survey.noise or Noise.even(1 / spans[0])
    state = state.with_survey(noise=noise)
    if noise.rate * min(spans) > tuning.MOST_ERRORS_A_CODEWORD:
        return state
    reads = state.unexplained.reads
    untried: Ints = work.keep("list untried", lambda _: np.flatnonzero(state.unexplained.status == Status.NEW))
    if not len(untried):
        return state

    def task(part: range) -> tuple[ByProfile, ByProfile, Update]:
        rows = untried[part.start : part.stop].copy()
        decodings = repair_under_each(state.books, reads.take(rows), noise)
        status = np.where(decodings.settled, Status.EXPLAINED, Status.TRIED).astype(np.uint8)
        return decodings.settled_calls(), decodings.doubtful_calls(), Update(rows, status)

    tasks = repair_ranges(len(untried))
    results = work.map("repair alone", task, tasks, len(untried))
    settled, doubtful, updates = zip(*work.shown("repairing reads", results, len(tasks)), strict=True)
    repaired = try_archive(apply_updates(state.with_calls(settled, doubtful), updates, work), work, when)
    return replace(repaired, gain=state.gain + repaired.last_try.found - state.last_try.found)
