"""Merges the mates that lay too far apart for the scan: in two members of a tar file, or one half of a file each.
It also joins mates that overlap by a few bases or by none, at the distance that makes whole strands of them.

Damaged reads keep their names until they are trimmed, so sorting the names brings mates together. A few of them tell
first whether there are any, which is all that a run of single reads pays.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Ints, Words, group_starts, offsets_of, quantile, ranges, spread
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.pieces import release_pages
from dloco_cli.base.sequences import from_texts, side_by_side
from dloco_cli.base.workers import Workers
from dloco_cli.base.workspace import Workspace
from dloco_cli.formats._merge import merge_mates
from dloco_cli.formats.mates import PROBED_PAIRS, Kinship, kinship
from dloco_cli.reads._clean import find_clean
from dloco_cli.reads.decodings import repair
from dloco_cli.reads.flanks import MISSING_PRIMER
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.run import ByProfile, Counts, Run
from dloco_cli.recovery.scan import take_clean

_PROBED_NAMES = 20_000
_LONGEST_UNSEEN_OVERLAP = 20
"""Merging needs 12 equal bases in a row, which one error can take from up to about so many."""
_WIDEST_GAP = 2
"""Bases that neither mate has read, and repair can make up for."""
_LEAST_WHOLE = 5
_MANY_APART = 0.1
"""Of the reads. Fewer mates that did not merge are just bad ones."""


def list_namesakes(chunks: tuple[Chunk, ...], one_in: int = 1) -> Ints:
    """Rows of two reads that have a name to themselves, in order. Only one name in so many is looked at."""
    most, starts = np.uint64((2**64 - 1) // one_in), offsets_of([chunk.reads for chunk in chunks])

    def choose(chunk: Chunk, start: int) -> tuple[Words, Ints]:
        rows = np.flatnonzero((chunk.names > 0) & (chunk.names <= most))
        names = chunk.names[rows]
        release_pages(chunk.names)
        return names, start + rows

    names, rows = map(np.concatenate, zip(*map(choose, chunks, starts), strict=True))
    order = np.argsort(names, kind="stable")
    groups = group_starts(names[order])
    firsts = groups[np.diff(groups, append=len(order)) == 2]
    pairs = np.column_stack([rows[order[firsts]], rows[order[firsts + 1]]])
    return pairs[np.argsort(pairs[:, 0])]


class _Mates(NamedTuple):
    rows: Ints
    insert: int | None = None
    """The bases from the start of one mate to that of the other, if they overlap by too little to show it."""


def abut(firsts: Batch, seconds: Batch, insert: int) -> Batch:
    """As `merge_mates`, at a known distance. A pair that leaves more than a small gap gives an empty read."""
    rows, overlaps = np.arange(len(firsts)), firsts.lengths + seconds.lengths - insert
    meet = (overlaps >= -_WIDEST_GAP) & (overlaps <= 2 * _LONGEST_UNSEEN_OVERLAP)
    # Each mate is better at its start, so they share the overlap.
    shared = np.maximum(overlaps, 0)
    heads = firsts.take(rows, ends=meet * (firsts.lengths - shared // 2))
    gaps = from_texts(["N" * _WIDEST_GAP]).take(0 * rows, ends=meet * -overlaps)
    return side_by_side(heads, gaps, seconds.take(rows, True, ends=meet * (seconds.lengths - (shared + 1) // 2)))


def _find_insert(firsts: Batch, seconds: Batch, run: Run, workers: Workers) -> int | None:
    """Only at the right distance do the mates make whole strands."""
    longest, total = (
        max(quantile(firsts.lengths, 0.5), quantile(seconds.lengths, 0.5)),
        firsts.lengths + seconds.lengths,
    )
    usual = quantile(total, 0.5)
    books = [book for book in run.request.books.values() if longest < book.length <= usual + _WIDEST_GAP]

    def strands(insert: int) -> int:
        joined = abut(firsts, seconds, insert)
        if insert <= usual and (clean := max(len(find_clean(book, joined)[1]) for book in books)):
            return clean
        fitting = (book for book in books if book.length == insert)
        return max((int(repair(book, joined, Noise.even(1 / book.span)).settled.sum()) for book in fitting), default=0)

    inserts = range(usual - _LONGEST_UNSEEN_OVERLAP, usual + _WIDEST_GAP + 1) if books else range(0)
    count, insert = max(zip(workers.stream(strands, inserts), inserts, strict=True), default=(0, 0))
    return insert if count >= _LEAST_WHOLE else None


def _list_mates(run: Run, work: Workspace) -> _Mates:
    reads = PackedReads(run.damaged)
    one_in = len(reads) // _PROBED_NAMES + 1
    probe = list_namesakes(run.damaged, one_in)
    share = probe.size * one_in / run.counts.reads
    probe = probe[spread(len(probe), PROBED_PAIRS)]
    firsts, seconds = reads.take(probe[:, 0]), reads.take(probe[:, 1])
    found = kinship(firsts, seconds)
    may_abut = found is not Kinship.COPIES and share >= _MANY_APART
    insert = _find_insert(firsts, seconds, run, work.workers) if may_abut else None
    return _Mates(list_namesakes(run.damaged), insert) if found is Kinship.MATES or insert else _Mates(probe[:0])


def joined_primer_edits(firsts: Batch, seconds: Batch) -> Bytes:
    """Each mate was charged for lacking the primer that the other has."""
    total = firsts.primer_edits.astype(np.int64) + seconds.primer_edits
    return np.where(total >= 2 * MISSING_PRIMER, total - 2 * MISSING_PRIMER, total // 2).astype(np.uint8)


def without_rows(chunks: tuple[Chunk, ...], gone: Ints, work: Workspace) -> list[Chunk]:
    """`gone` is in order."""
    starts = offsets_of([chunk.reads for chunk in chunks])
    bounds = np.searchsorted(gone, starts)

    def piece(number: int) -> Chunk:
        rows = np.delete(np.arange(chunks[number].reads), gone[bounds[number] : bounds[number + 1]] - starts[number])
        return pack(unpack(chunks[number]).take(rows), named=True)

    return list(work.map("pack the rest", piece, range(len(chunks)), reads=0))


def merge_distant_mates(run: Run, work: Workspace) -> Run:
    if not any(len(chunk.names) for chunk in run.damaged):
        return run
    pairs, insert = work.keep("list mates", partial(_list_mates, run))
    if not len(pairs):
        return run
    reads, books = PackedReads(run.damaged), {name: run.request.books[name] for name in run.survey.scanned_for}

    def piece(part: range) -> tuple[ByProfile, Chunk, Ints, int]:
        rows = pairs[part.start : part.stop]
        firsts, seconds = reads.take(rows[:, 0]), reads.take(rows[:, 1])
        merged = merge_mates(firsts, seconds)
        if insert:
            abutted = abut(firsts, seconds, insert).take(range(len(rows)), ends=(merged.lengths == 0) * insert)
            merged = side_by_side(merged, abutted)
        merged = Batch(merged.bases, merged.offsets, primer_edits=joined_primer_edits(firsts, seconds))
        kept = np.flatnonzero(merged.lengths)
        clean, damaged = take_clean(books, merged.take(kept))
        both = int(np.count_nonzero(merged.primer_edits[kept] < MISSING_PRIMER))
        return clean, pack(damaged), rows[kept].reshape(-1), both

    pieces = ranges(len(pairs), tuning.PIECE_READS // 2)
    results = work.shown("merging mates", work.map("merge mates", piece, pieces, 2 * len(pairs)), len(pieces))
    found, damaged, rows, both = zip(*results, strict=True)
    gone = np.sort(np.concatenate(rows))
    clean = sum(len(calls) for part in found for calls in part.values())
    change = Counts(fragments=-len(gone) // 2, reads=-len(gone) // 2, with_both_primers=sum(both), clean=clean)
    change = change._replace(pairs_apart=max(change.fragments, -run.counts.pairs_apart))
    chunks = tuple(chunk for chunk in (*without_rows(run.damaged, gone, work), *damaged) if chunk.reads)
    return replace(run.with_calls(found), counts=Counts.total([run.counts, change]), damaged=chunks)
