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
from dloco_cli.base.mapping import release_pages
from dloco_cli.formats.pairs._merge import merge_mates
from dloco_cli.formats.pairs.mates import Kinship, kinship
from dloco_cli.formats.tuning import PROBED_PAIRS
from dloco_cli.inner.codewords import tabulated_codes
from dloco_cli.reads.trim.flanks import MISSING_PRIMER
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, Counts, DecodeState
from dloco_cli.recovery.steps.scan import find_profiles, take_clean
from dloco_cli.recovery.survey.identity import codes_of
from dloco_cli.recovery.survey.joints import Joint, find_joint
from dloco_cli.work.workspace import Workspace


def list_namesakes(chunks: tuple[Chunk, ...], one_in: int = 1) -> Ints:
    """Lists the pairs of reads that have a name to themselves, in order. Only one name in so many is looked at."""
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


def _probe(state: DecodeState, most: int) -> tuple[Batch, Batch, float]:
    """Some pairs of namesakes, and the share of all reads that have one."""
    reads = PackedReads(state.damaged)
    one_in = len(reads) // tuning.PROBED_NAMES + 1
    pairs = list_namesakes(state.damaged, one_in)
    firsts, seconds = pairs[spread(len(pairs), most)].T
    return reads.take(firsts), reads.take(seconds), pairs.size * one_in / state.counts.reads


def _list_distant_mates(state: DecodeState, work: Workspace) -> tuple[Ints, bool]:
    """The pairs, and whether their second mates have been turned."""
    firsts, seconds, share = _probe(state, PROBED_PAIRS)
    are_mates = (found := kinship(firsts, seconds)) in (Kinship.MATES, Kinship.TURNED)
    log_guess("namesakes", "overlap" if are_mates else "do not overlap", f"{share:.0%} of the reads have one")
    return list_namesakes(state.damaged) if are_mates else np.zeros((0, 2), np.int64), found is Kinship.TURNED


def _list_apart_mates(state: DecodeState, work: Workspace) -> tuple[Ints, Joint] | None:
    firsts, seconds, share = _probe(state, tuning.SAMPLE)
    if share < tuning.MANY_APART or kinship(firsts, seconds) is Kinship.COPIES:
        log_guess("mates", "none to join", f"{share:.0%} of the reads have a namesake")
        return None
    books = state.request.books
    possible = [*codes_of(books, books), *(tabulated_codes() if state.request.infers else ())]
    joint = find_joint(firsts, seconds, state.survey.codes, possible, work.workers)
    return joint and (list_namesakes(state.damaged), joint)


def joined_primer_edits(firsts: Batch, seconds: Batch) -> Bytes:
    """The primer edits of joined mates. Each was charged for lacking the primer that the other has."""
    total = firsts.primer_edits.astype(np.int64) + seconds.primer_edits
    return np.where(total >= 2 * MISSING_PRIMER, total - 2 * MISSING_PRIMER, total // 2).astype(np.uint8)


def without_rows(chunks: tuple[Chunk, ...], gone: Ints, work: Workspace) -> list[Chunk]:
    """Packs the chunks anew without the reads that are `gone`, which are given in order."""
    starts = offsets_of([chunk.reads for chunk in chunks])
    bounds = np.searchsorted(gone, starts)

    def task(number: int) -> Chunk:
        rows = np.delete(np.arange(chunks[number].reads), gone[bounds[number] : bounds[number + 1]] - starts[number])
        return pack(unpack(chunks[number]).take(rows), named=True)

    return list(work.map("pack the rest", task, range(len(chunks)), reads=0))


def merge_distant_mates(state: DecodeState, work: Workspace) -> DecodeState:
    """Merges the damaged reads that share a name and overlap."""
    pairs, are_turned = work.keep("list mates", partial(_list_distant_mates, state))

    def merge(firsts: Batch, seconds: Batch) -> Batch:
        return merge_mates(firsts, seconds.take(range(len(seconds)), True) if are_turned else seconds)

    return _merge(state, pairs, merge, work) if len(pairs) else state


def join_apart_mates(state: DecodeState, work: Workspace) -> DecodeState:
    """Joins the mates that show no overlap, if one distance gives more codewords.

    Joined mates may show a profile that no single one did.
    """
    state = state.with_survey(joined_under=state.survey.codes)
    if (found := work.keep("find joint", partial(_list_apart_mates, state))) is None:
        return state
    pairs, joint = found
    state = _merge(state.with_survey(searched=False), pairs, joint.apply, work)
    return find_profiles(state, work) if state.damaged else state


def _merge(state: DecodeState, pairs: Ints, merge: Callable[[Batch, Batch], Batch], work: Workspace) -> DecodeState:
    """Replaces pairs of mates by one read each.

    `pairs` are rows of two damaged reads. Those for which `merge` gives an empty read stay as they are.
    """
    reads, books = PackedReads(state.damaged), {name: state.request.books[name] for name in state.survey.scanned_for}

    def task(part: range) -> tuple[ByProfile, Chunk, Ints, int]:
        rows = pairs[part.start : part.stop]
        firsts, seconds = reads.take(rows[:, 0]), reads.take(rows[:, 1])
        merged = merge(firsts, seconds)
        merged = Batch(merged.bases, merged.offsets, primer_edits=joined_primer_edits(firsts, seconds))
        kept = np.flatnonzero(merged.lengths)
        clean, damaged = take_clean(books, merged.take(kept))
        both = int(np.count_nonzero(merged.primer_edits[kept] < MISSING_PRIMER))
        return clean, pack(damaged), rows[kept].reshape(-1), both

    tasks = ranges(len(pairs), tuning.TASK_READS // 2)
    results = work.shown("merging mates", work.map("merge mates", task, tasks, 2 * len(pairs)), len(tasks))
    found, damaged, rows, both = zip(*results, strict=True)
    gone = np.sort(np.concatenate(rows))
    clean = sum(len(calls) for part in found for calls in part.values())
    change = Counts(molecules=-len(gone) // 2, reads=-len(gone) // 2, with_both_primers=sum(both), clean=clean)
    change = change._replace(pairs_apart=max(change.molecules, -state.counts.pairs_apart))
    chunks = tuple(chunk for chunk in (*without_rows(state.damaged, gone, work), *damaged) if chunk.reads)
    return replace(state.with_calls(found), counts=Counts.total([state.counts, change]), damaged=chunks)
