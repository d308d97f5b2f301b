"""Measures a run for the report, by matching a sample of its reads to the strands that were recovered."""

from typing import NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Ints, Mask, distinct, ranges
from dloco_cli.base.sequences import bases_of
from dloco_cli.census.breaks import fit_breaks
from dloco_cli.census.pieces import find_pieces
from dloco_cli.diagnosis import tuning
from dloco_cli.reads.noise import ErrorCounts
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.known_strands import Matches, match_sample
from dloco_cli.recovery.tuning import HANDLED_AT_ONCE, SAMPLE
from dloco_cli.work.workspace import Workspace


class StrandMeasures(NamedTuple):
    """Measures of the strands that were found, or that a sampled read matches."""

    gc: Ints
    """Strands by their count of G and C."""
    depths: Ints
    """Strands by their count of sampled reads."""
    longest_run: int


class Measures(NamedTuple):
    """What a sample of the reads shows against the strands that were recovered."""

    matched: float
    """The share of the reads that are of a known strand."""
    rows: Ints
    """Those that were seen to be."""
    errors: Ints
    """By position in the strand: bases covered, substituted, inserted and deleted."""
    breaks: float | None
    """For each base, if the reads are fragments."""
    strands: StrandMeasures | None


def _longest_homopolymer(strands: Bytes) -> int:
    longest, repeats = min(len(strands), 1), strands[:, 1:] == strands[:, :-1]
    while repeats.any():
        longest, repeats = longest + 1, repeats[:, 1:] & repeats[:, :-1]
    return longest


def _measure_strands(strands: PackedReads, length: int, found: Mask, owners: Ints) -> StrandMeasures:
    depths = np.maximum(np.bincount(owners, minlength=len(strands)), found)  # the sample may have missed its reads
    present = np.flatnonzero(depths)
    gc, longest_run = np.zeros(length + 1, np.int64), 0
    for span in ranges(len(present), HANDLED_AT_ONCE):
        letters = bases_of(strands.take(present[span.start : span.stop])).reshape(-1, length) & np.uint8(3)
        gc += np.bincount((letters >> 1).sum(axis=1, dtype=np.int32), minlength=len(gc))
        longest_run = max(longest_run, _longest_homopolymer(letters))
    return StrandMeasures(gc, np.bincount(depths[present].clip(max=tuning.DEEPEST), minlength=1), longest_run)


def _breaks_per_base(matches: Matches, outcome: Outcome, work: Workspace) -> float | None:
    # The scan cuts primers off if it is told them, and then only the preview still shows where molecules end.
    reads = (
        outcome.preview.reads if outcome.survey.primers and outcome.preview else outcome.sample(outcome.counts.reads)
    )
    if not len(strands := matches.known.take(distinct(matches.owners)[:SAMPLE])):
        return None
    breaks = fit_breaks(find_pieces(strands, outcome.survey.primers, [reads], work.workers)[0])
    return round(breaks.rate, 8) if breaks else None


def measure(reads: Batch, assembly: Assembly, outcome: Outcome, work: Workspace) -> Measures:
    """Matches a sample of reads to the strands of an archive, and counts their errors.

    The strands themselves are measured only if all reads were asked for.
    """
    thorough, are_fragments, book = outcome.request.read_all, outcome.way.is_of_fragments, outcome.book
    stride = 1 if thorough or not assembly.manifest else max(len(reads) // SAMPLE, 1)
    known_messages = ((book, known.messages[::stride].copy()) for known in assembly.strands())
    error_rate = outcome.survey.error_rate * (tuning.WORST_MEASURED_READS if thorough else 1)
    matches = match_sample(reads, known_messages, error_rate, work, are_fragments)
    rows, errors = matches.rows, np.zeros((4, book.length), np.int64)
    if len(rows):
        counts = ErrorCounts.of(matches.reads, matches.strands, matches.diagonals)
        errors += [counts.covered, counts.substituted, counts.inserted, counts.deleted]
    matched = min(stride * len(rows) / max(len(reads), 1), 1)
    breaks = _breaks_per_base(matches, outcome, work) if are_fragments else None
    if not thorough:
        return Measures(matched, rows, errors, breaks, None)
    found = np.concatenate([np.zeros(0, bool), *(known.found for known in assembly.strands())])
    return Measures(matched, rows, errors, breaks, _measure_strands(matches.known, book.length, found, matches.owners))
