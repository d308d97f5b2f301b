"""Merges the mates that lay too far apart for the scan: in two members of a tar file, or one half of a file each.

Damaged reads keep their names until they are trimmed, so sorting the names brings mates together. A few of them tell
first whether there are any, which is all that a run of single reads pays.
"""

from dataclasses import replace

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Ints, group_starts, offsets_of, ranges, spread
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.workspace import Workspace
from dloco_cli.formats._merge import merge_mates
from dloco_cli.formats.mates import PROBED_PAIRS, Kinship, kinship
from dloco_cli.reads.flanks import MISSING_PRIMER
from dloco_cli.recovery import tuning
from dloco_cli.recovery.run import ByProfile, Counts, Run
from dloco_cli.recovery.scan import take_clean

_PROBED_NAMES = 20_000


def list_namesakes(chunks: tuple[Chunk, ...], one_in: int = 1) -> Ints:
    """Rows of two reads that have a name to themselves, in order. Only one name in so many is looked at."""
    most, starts = np.uint64((2**64 - 1) // one_in), offsets_of([chunk.reads for chunk in chunks])
    chosen = [np.flatnonzero((chunk.names > 0) & (chunk.names <= most)) for chunk in chunks]
    names = np.concatenate([chunk.names[rows] for chunk, rows in zip(chunks, chosen, strict=True)])
    rows = np.concatenate([start + rows for start, rows in zip(starts, chosen, strict=False)])
    order = np.argsort(names, kind="stable")
    groups = group_starts(names[order])
    firsts = groups[np.diff(groups, append=len(order)) == 2]
    pairs = np.column_stack([rows[order[firsts]], rows[order[firsts + 1]]])
    return pairs[np.argsort(pairs[:, 0])]


def _list_mates(chunks: tuple[Chunk, ...]) -> Ints:
    reads = PackedReads(chunks)
    probe = list_namesakes(chunks, len(reads) // _PROBED_NAMES + 1)
    probe = probe[spread(len(probe), PROBED_PAIRS)]
    are_mates = kinship(reads.take(probe[:, 0]), reads.take(probe[:, 1])) is Kinship.MATES
    return list_namesakes(chunks) if are_mates else probe[:0]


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
    pairs = work.keep("list mates", lambda _: _list_mates(run.damaged))
    if not len(pairs):
        return run
    reads, books = PackedReads(run.damaged), {name: run.request.books[name] for name in run.survey.scanned_for}

    def piece(part: range) -> tuple[ByProfile, Chunk, Ints, int]:
        rows = pairs[part.start : part.stop]
        firsts, seconds = reads.take(rows[:, 0]), reads.take(rows[:, 1])
        merged = merge_mates(firsts, seconds)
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
    chunks = tuple(chunk for chunk in (*without_rows(run.damaged, gone, work), *damaged) if chunk.reads)
    return replace(run.with_calls(found), counts=Counts.total([run.counts, change]), damaged=chunks)
