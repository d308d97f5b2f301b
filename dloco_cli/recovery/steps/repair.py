"""Trim and repair: the passes that take one damaged read at a time, and so split by any range of reads.

Repair undoes up to two edits in each codeword. It comes before clustering where that is enough for most reads, and
otherwise after each round, for the reads that found no cluster.
"""

from dataclasses import replace

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Ints, ranges
from dloco_cli.base.calls import Origin
from dloco_cli.base.chunks import Chunk, pack
from dloco_cli.inner.decodings import repair, settled_in_any
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, DecodeState, Status, Unexplained
from dloco_cli.recovery.steps.unexplained import Update, apply_updates
from dloco_cli.recovery.survey.profiles import survey_repairs
from dloco_cli.work.workspace import Workspace

_LEAST_TRIMMED = 4096
_REPAIR_TASKS = 128
"""More than in other passes, since the time that a read takes varies a hundredfold."""
_REPAIRED_READS = (128, 8192)
"""The least and the most in a task: from a hundredth of a second to about one."""
_MOST_ERRORS_A_CODEWORD = 4
"""Beyond this mean, too few codewords have at most two."""


def _repair_ranges(count: int) -> list[range]:
    least, most = _REPAIRED_READS
    return ranges(count, min(max(count // _REPAIR_TASKS, least), most))


def _with_trimmed(state: DecodeState, chunks: list[Chunk]) -> DecodeState:
    statuses = (np.full(chunk.reads, Status.NEW, np.uint8) for chunk in chunks)
    unexplained = Unexplained((*state.unexplained.chunks, *chunks), (*state.unexplained.statuses, *statuses))
    return replace(state.without_damaged(), unexplained=unexplained)


def trim_damaged(state: DecodeState, work: Workspace) -> DecodeState:
    """The damaged reads join the unexplained ones."""
    reads = PackedReads(state.damaged)
    most = min(tuning.TASK_READS, tuning.TASK_BASES * len(reads) // max(reads.size, 1) + 1)
    tasks = ranges(len(reads), min(max(len(reads) // tuning.TASKS, _LEAST_TRIMMED), most))
    trimmed = work.map("trim", lambda rows: pack(state.way.trim(reads.take(rows))), tasks, len(reads))
    return _with_trimmed(state, list(work.shown("trimming reads", trimmed, len(tasks))))


def repair_damaged(state: DecodeState, work: Workspace) -> DecodeState:
    """As `trim_damaged` but with repair on the way, if most reads have few errors. If not, it does nothing."""
    noise = work.keep("survey repairs", lambda inner: survey_repairs(state, inner))
    if noise is None:
        return state
    reads, books = PackedReads(state.damaged), state.books

    def task(rows: range) -> tuple[ByProfile, Chunk]:
        trimmed = state.way.trim(reads.take(rows))
        results = {name: repair(book, trimmed, noise) for name, book in books.items()}
        whole = {name: one.calls(one.settled, Origin.REPAIRED, trimmed.primer_edits) for name, one in results.items()}
        return whole, pack(trimmed.take(np.flatnonzero(~settled_in_any(results.values()))))

    tasks = _repair_ranges(len(reads))
    found, rest = zip(
        *work.shown("repairing reads", work.map("repair", task, tasks, len(reads)), len(tasks)), strict=True
    )
    return _with_trimmed(replace(state, survey=replace(state.survey, noise=noise)).with_calls(found), list(rest))


def _repair_alone(state: DecodeState, reads: Batch, noise: Noise) -> tuple[ByProfile, ByProfile, Bytes]:
    results = {name: repair(book, reads, noise) for name, book in state.books.items()}
    status = np.where(settled_in_any(results.values()), Status.EXPLAINED, Status.TRIED)
    settled, doubtful = (
        {name: one.calls(one.settled == wanted, Origin.REPAIRED, reads.primer_edits) for name, one in results.items()}
        for wanted in (True, False)
    )
    return settled, doubtful, status.astype(np.uint8)


def repair_unexplained(state: DecodeState, work: Workspace) -> DecodeState:
    """Each read that has not been tried gives what codewords it can, once."""
    spans = [book.span for book in state.books.values()]
    noise = state.survey.noise or Noise.even(1 / spans[0])
    state = replace(state, survey=replace(state.survey, noise=noise))
    if noise.rate * min(spans) > _MOST_ERRORS_A_CODEWORD:
        return state
    reads = state.unexplained.reads
    untried: Ints = work.keep("list untried", lambda _: np.flatnonzero(state.unexplained.status == Status.NEW))
    if not len(untried):
        return state

    def task(part: range) -> tuple[ByProfile, ByProfile, Update]:
        rows = untried[part.start : part.stop].copy()
        settled, doubtful, status = _repair_alone(state, reads.take(rows), noise)
        return settled, doubtful, Update(rows, status)

    tasks = _repair_ranges(len(untried))
    results = work.map("repair alone", task, tasks, len(untried))
    settled, doubtful, updates = zip(*work.shown("repairing reads", results, len(tasks)), strict=True)
    return apply_updates(state.with_calls(settled, doubtful), updates, work)
