"""Merges the mates that lay too far apart for the scan: in two members of a tar file, or one half of a file each.
It also joins those that show no overlap, at the distance that `joints.py` finds.

Damaged reads keep their names until they are trimmed, so sorting the names brings mates together. A few of them tell
first whether there are any, which is all that a run of single reads pays.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Ints, Words, group_starts, offsets_of, ranges, spread
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.log import log_guess
from dloco_cli.formats._merge import merge_mates
from dloco_cli.formats.mates import PROBED_PAIRS, Kinship, kinship
from dloco_cli.reads.trim.flanks import MISSING_PRIMER
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, Counts, Run
from dloco_cli.recovery.steps.scan import find_profiles, take_clean
from dloco_cli.recovery.survey.identity import codes_of, tabulated_codes
from dloco_cli.recovery.survey.joints import Joint, find_joint
from dloco_cli.work.task_files import release_pages
from dloco_cli.work.workspace import Workspace

_PROBED_NAMES = 20_000
_JOINT_PAIRS = 2048
"""From which the likeliest to be ours are picked, to find their distance."""
_MANY_APART = 0.03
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


def _probe(run: Run, most: int) -> tuple[Batch, Batch, float]:
    """Some pairs of namesakes, and the share of all reads that have one."""
    reads = PackedReads(run.damaged)
    one_in = len(reads) // _PROBED_NAMES + 1
    pairs = list_namesakes(run.damaged, one_in)
    firsts, seconds = pairs[spread(len(pairs), most)].T
    return reads.take(firsts), reads.take(seconds), pairs.size * one_in / run.counts.reads


def _list_distant_mates(run: Run, work: Workspace) -> Ints:
    firsts, seconds, share = _probe(run, PROBED_PAIRS)
    are_mates = kinship(firsts, seconds) is Kinship.MATES
    log_guess("namesakes", "overlap" if are_mates else "do not overlap", f"{share:.0%} of the reads have one")
    return list_namesakes(run.damaged) if are_mates else np.zeros((0, 2), np.int64)


def _list_apart_mates(run: Run, work: Workspace) -> tuple[Ints, Joint] | None:
    firsts, seconds, share = _probe(run, _JOINT_PAIRS)
    if share < _MANY_APART or kinship(firsts, seconds) is Kinship.COPIES:
        log_guess("mates", "none to join", f"{share:.0%} of the reads have a namesake")
        return None
    books = run.request.books
    possible = [*codes_of(books, books), *(tabulated_codes() if run.request.infers else ())]
    joint = find_joint(firsts, seconds, run.survey.codes, possible, work.workers)
    return joint and (list_namesakes(run.damaged), joint)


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
    pairs = work.keep("list mates", partial(_list_distant_mates, run))
    return _merge(run, pairs, merge_mates, work) if len(pairs) else run


def join_apart_mates(run: Run, work: Workspace) -> Run:
    """Joined mates may show a profile that no single one did."""
    run = replace(run, survey=replace(run.survey, joined_under=run.survey.codes))
    if (found := work.keep("find joint", partial(_list_apart_mates, run))) is None:
        return run
    pairs, joint = found
    run = _merge(replace(run, survey=replace(run.survey, searched=False)), pairs, joint.apply, work)
    return find_profiles(run, work) if run.damaged else run


def _merge(run: Run, pairs: Ints, merge: Callable[[Batch, Batch], Batch], work: Workspace) -> Run:
    """`pairs` are rows of two damaged reads. Those for which `merge` gives an empty read stay as they are."""
    reads, books = PackedReads(run.damaged), {name: run.request.books[name] for name in run.survey.scanned_for}

    def piece(part: range) -> tuple[ByProfile, Chunk, Ints, int]:
        rows = pairs[part.start : part.stop]
        firsts, seconds = reads.take(rows[:, 0]), reads.take(rows[:, 1])
        merged = merge(firsts, seconds)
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
