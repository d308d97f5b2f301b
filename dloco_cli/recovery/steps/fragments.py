"""Overlap: reads that are fragments of strands → contigs → strands. It takes the place of the rounds for broken DNA.

Each pass links the fragments that overlap, joins each cluster into a contig, and takes out the contigs in which the
code finds a whole strand. Fewer are then left, so the next pass can trust shorter overlaps. Passes split as rounds do.
"""

from dataclasses import replace

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import spread
from dloco_cli.base.calls import Origin
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.log import log_guess
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.decodings import Decodings, ProfileDecodings
from dloco_cli.inner.repair import repair
from dloco_cli.reads.cluster.contigs import CONTIG_NOISE, join_clusters, weighted
from dloco_cli.reads.cluster.linking import cluster_by
from dloco_cli.reads.cluster.searches import CONTIG_OVERLAPS, FRAGMENT_OVERLAPS, LAST_OVERLAPS, Search, fitted
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, DecodeState
from dloco_cli.recovery.steps.assemble import WhenToSolve, try_archive
from dloco_cli.recovery.steps.repair import repair_ranges
from dloco_cli.recovery.survey.identity import QUICK, Identified
from dloco_cli.recovery.survey.profiles import search_profiles, with_identified
from dloco_cli.work.workspace import Workspace

_ALL_CONTIGS = QUICK._replace(searched=tuning.SMALL_SAMPLE, guesses=True)


def _join(chunks: list[Chunk], search: Search, work: Workspace) -> tuple[list[Chunk], float]:
    """The contigs, and the share of the fragments that went into others."""
    fragments = PackedReads(chunks)
    search = fitted(search, fragments)
    clusters = work.keep("cluster fragments", lambda inner: cluster_by(fragments, [search], inner, keeps_lone=True))

    def task(part: range) -> tuple[Chunk, int]:
        contigs = join_clusters(clusters.choose(fragments, np.arange(part.start, part.stop)), search.least_overlap)
        return pack(contigs.sequences), contigs.joined

    parts = clusters.ranges(range(len(clusters)), tuning.task_size(clusters.cost, tuning.JOIN_TASK_COST))
    results = list(work.shown("joining fragments", work.map("join", task, parts, len(fragments)), len(parts)))
    return [chunk for chunk, _ in results if chunk.reads], sum(joined for _, joined in results) / max(len(fragments), 1)


def _find_profiles(state: DecodeState, chunks: list[Chunk], work: Workspace) -> DecodeState:
    def survey(inner: Workspace) -> Identified:
        contigs = PackedReads(chunks)
        rows = spread(len(contigs), tuning.SAMPLE)
        longest = rows[np.argsort(-contigs.lengths(rows), kind="stable")[: tuning.SEARCHED_CONTIGS]]
        found = search_profiles(state, contigs.take(longest), inner.workers, QUICK._replace(repaired=len(longest)))
        # The longest may all be of a control genome.
        return found if found.profiles else search_profiles(state, contigs.take(rows), inner.workers, _ALL_CONTIGS)

    return with_identified(state, work.keep("survey contigs", survey))


def _decode(book: Codebook, contigs: Batch, is_last: bool) -> Decodings:
    """Repairs contigs. Before the last pass, only those that may be whole are tried, and with one edit a codeword."""
    least_length, most_edits = (book.span, 2) if is_last else (book.length, 1)
    rows = np.flatnonzero(contigs.lengths >= least_length - tuning.MISSING_BASES)
    decodings = Decodings.empty(book, len(contigs))
    decodings.improve(rows, repair(book, contigs.take(rows), CONTIG_NOISE, most_edits))
    return decodings


def _take_strands(
    state: DecodeState, chunks: list[Chunk], is_last: bool, when: WhenToSolve, work: Workspace
) -> tuple[DecodeState, list[Chunk]]:
    """Decodes the contigs, and returns those that hold no whole strand beside the new state."""
    if not state.stores:
        return state, chunks
    books, contigs = state.books, PackedReads(chunks)

    def task(rows: range) -> tuple[ByProfile, ByProfile, Chunk]:
        part = contigs.take(rows)
        by_profile = {name: _decode(book, part, is_last) for name, book in books.items()}
        decodings = ProfileDecodings(by_profile, Origin.REBUILT, part.primer_edits)
        rest = pack(part.take(np.flatnonzero(~decodings.settled)))
        return decodings.settled_calls(), decodings.doubtful_calls(), rest

    parts = repair_ranges(len(contigs))
    results = list(work.shown("reading contigs", work.map("read contigs", task, parts, len(contigs)), len(parts)))
    if is_last:
        state = replace(state, stores={name: store.lasting_only for name, store in state.stores.items()})
    state = state.with_calls(
        (settled for settled, _, _ in results), (doubtful for _, doubtful, _ in results if is_last)
    )
    return try_archive(state, work, when), [rest for _, _, rest in results if rest.reads]


def overlap_fragments(state: DecodeState, work: Workspace, when: WhenToSolve = WhenToSolve.IF_POSSIBLE) -> DecodeState:
    """Joins the damaged reads as fragments, and decodes the contigs.

    If the reads prove too noisy for it, they are left for the rounds.
    """
    way, reads = state.way, sum(chunk.reads for chunk in state.damaged)
    trimmed = work.map("cut fragments", lambda chunk: pack(weighted(way.inserts(unpack(chunk)))), state.damaged, reads)
    chunks, joined = _join(list(work.shown("trimming reads", trimmed, len(state.damaged))), FRAGMENT_OVERLAPS, work)
    chunks, found = [*chunks, *state.contigs], state.last_try.found
    bases = sum(chunk.size for chunk in chunks)
    for number in range(1, tuning.MOST_PASSES + 1):
        if not state.strands_in_hand or number == 1:
            state = _find_profiles(state, chunks, work)
        state, chunks = _take_strands(state, chunks, False, when, work)
        if state.last_try.finished:
            return replace(state.without_damaged(), contigs=tuple(chunks))
        is_last = number == tuning.MOST_PASSES or joined < tuning.WORTH_ANOTHER_PASS
        chunks, joined = _join(chunks, LAST_OVERLAPS if is_last else CONTIG_OVERLAPS, work)
        if is_last:
            break
    state, chunks = _take_strands(state, chunks, True, when, work)
    length = max((book.length for book in state.books.values()), default=0)
    if (state.last_try.found - found) * length <= tuning.LEAST_JOINED_SHARE * bases and not state.contigs:
        log_guess("fragments", "too noisy to join, or none", f"they gave {state.last_try.found - found:,} strands")
        return state
    return replace(state.without_damaged(), contigs=tuple(chunks))
