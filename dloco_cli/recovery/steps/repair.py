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
from dloco_cli.recovery.state.decode_state import ByProfile, Run, Status, Unexplained
from dloco_cli.recovery.steps.unexplained import Update, apply_updates
from dloco_cli.recovery.survey.profiles import survey_repairs
from dloco_cli.work.workspace import Workspace

_LEAST_TRIMMED = 4096
_REPAIR_PIECES = 128
"""More than in other passes, since the time that a read takes varies a hundredfold."""
_REPAIRED_READS = (128, 8192)
"""The least and the most in a piece: from a hundredth of a second to about one."""
_MOST_ERRORS_A_CODEWORD = 4
"""Beyond this mean, too few codewords have at most two."""


def _repair_ranges(count: int) -> list[range]:
    least, most = _REPAIRED_READS
    return ranges(count, min(max(count // _REPAIR_PIECES, least), most))


def _with_trimmed(run: Run, chunks: list[Chunk]) -> Run:
    statuses = (np.full(chunk.reads, Status.NEW, np.uint8) for chunk in chunks)
    unexplained = Unexplained((*run.unexplained.chunks, *chunks), (*run.unexplained.statuses, *statuses))
    return replace(run.without_damaged(), unexplained=unexplained)


def trim_damaged(run: Run, work: Workspace) -> Run:
    """The damaged reads join the unexplained ones."""
    reads = PackedReads(run.damaged)
    most = min(tuning.PIECE_READS, tuning.PIECE_BASES * len(reads) // max(reads.size, 1) + 1)
    pieces = ranges(len(reads), min(max(len(reads) // tuning.PIECES, _LEAST_TRIMMED), most))
    trimmed = work.map("trim", lambda rows: pack(run.way.trim(reads.take(rows))), pieces, len(reads))
    return _with_trimmed(run, list(work.shown("trimming reads", trimmed, len(pieces))))


def repair_damaged(run: Run, work: Workspace) -> Run:
    """As `trim_damaged` but with repair on the way, if most reads have few errors. If not, it does nothing."""
    noise = work.keep("survey repairs", lambda inner: survey_repairs(run, inner))
    if noise is None:
        return run
    reads, books = PackedReads(run.damaged), run.books

    def piece(rows: range) -> tuple[ByProfile, Chunk]:
        trimmed = run.way.trim(reads.take(rows))
        results = {name: repair(book, trimmed, noise) for name, book in books.items()}
        whole = {name: one.calls(one.settled, Origin.REPAIRED, trimmed.primer_edits) for name, one in results.items()}
        return whole, pack(trimmed.take(np.flatnonzero(~settled_in_any(results.values()))))

    pieces = _repair_ranges(len(reads))
    found, rest = zip(
        *work.shown("repairing reads", work.map("repair", piece, pieces, len(reads)), len(pieces)), strict=True
    )
    return _with_trimmed(replace(run, survey=replace(run.survey, noise=noise)).with_calls(found), list(rest))


def _repair_alone(run: Run, reads: Batch, noise: Noise) -> tuple[ByProfile, ByProfile, Bytes]:
    results = {name: repair(book, reads, noise) for name, book in run.books.items()}
    status = np.where(settled_in_any(results.values()), Status.EXPLAINED, Status.TRIED)
    settled, doubtful = (
        {name: one.calls(one.settled == wanted, Origin.REPAIRED, reads.primer_edits) for name, one in results.items()}
        for wanted in (True, False)
    )
    return settled, doubtful, status.astype(np.uint8)


def repair_unexplained(run: Run, work: Workspace) -> Run:
    """Each read that has not been tried gives what codewords it can, once."""
    spans = [book.span for book in run.books.values()]
    noise = run.survey.noise or Noise.even(1 / spans[0])
    run = replace(run, survey=replace(run.survey, noise=noise))
    if noise.rate * min(spans) > _MOST_ERRORS_A_CODEWORD:
        return run
    reads = run.unexplained.reads
    untried: Ints = work.keep("list untried", lambda _: np.flatnonzero(run.unexplained.status == Status.NEW))
    if not len(untried):
        return run

    def piece(part: range) -> tuple[ByProfile, ByProfile, Update]:
        rows = untried[part.start : part.stop].copy()
        settled, doubtful, status = _repair_alone(run, reads.take(rows), noise)
        return settled, doubtful, Update(rows, status)

    pieces = _repair_ranges(len(untried))
    results = work.map("repair alone", piece, pieces, len(untried))
    settled, doubtful, updates = zip(*work.shown("repairing reads", results, len(pieces)), strict=True)
    return apply_updates(run.with_calls(settled, doubtful), updates, work)
