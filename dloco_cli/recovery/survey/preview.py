"""What the preview of a run says of the reads that are not yet read: their primers, and their archives."""

from dataclasses import replace

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Floats, Mask, spread
from dloco_cli.base.chunks import packed
from dloco_cli.base.log import log_guess
from dloco_cli.formats.sampling import Preview
from dloco_cli.inner.decodings import repair
from dloco_cli.reads.cluster.linking import match
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.trim.flank_discovery import learn_flanks
from dloco_cli.reads.trim.flanks import cut_at_primers
from dloco_cli.reads.trim.fragment_ends import cut_to_fragments, learn_fragment_ends
from dloco_cli.recovery.state.decode_state import DecodeState, Request, Survey
from dloco_cli.recovery.steps.unexplained import spell_out
from dloco_cli.recovery.survey.identity import QUICK, clean_profiles, codes_of, identify
from dloco_cli.recovery.survey.ways import are_fragments
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

_LEAST_WITH_PRIMERS = 0.2
"""At a spot where fewer reads have the primers, they may have been trimmed off."""
_FEW_WITH_PRIMERS, _MOST_WITH_PRIMERS = 0.05, 0.8
_SHORTEST_FLANK = 8
_FRAMED_EVIDENCE = 4
_SURVEYED = (256, 16)
"""The least reads that are searched for clean strands, and the least for each spot."""
_CAREFUL = QUICK._replace(repaired=384)
"""No drafts can follow a preview, so more of its reads are repaired."""
_STRANGE_SHARE = 1 / 4
"""Of the best spot's share of reads that the archive explains. A spot with less holds something else."""
_LEAST_MATCHED_RATE = 0.1
"""Reads that failed a sequencer's filter are worse than the rest, but no strangers."""
_UNRECOGNISABLE_RATE = 0.12
"""Beyond it, no single read shows its profile."""


def _spot_shares(preview: Preview, marked: Mask) -> Floats:
    return np.bincount(preview.spots, marked) / np.maximum(np.bincount(preview.spots), 1)


def _numbered(reads: Batch) -> Batch:
    """Each named by its row, so that the fragments cut from it can be traced."""
    return Batch(reads.bases, reads.offsets, np.arange(len(reads), dtype=np.uint64))


def _are_bare(reads: Batch, request: Request, workers: Workers) -> bool:
    """Whether these reads have no flanks at all, rather than those of another file."""
    reads = reads.take(spread(len(reads), _CAREFUL.repaired))
    if not (profiles := identify(request, reads, workers, effort=_CAREFUL).profiles):
        return not learn_flanks(reads)
    book = request.books[profiles[0]]
    found = repair(book, reads, Noise.even(1 / book.span), 1)
    overhang = np.maximum(found.starts, reads.lengths - found.starts - book.length)[found.evidence > _FRAMED_EVIDENCE]
    return bool(2 * np.count_nonzero(overhang < _SHORTEST_FLANK) > len(overhang))


def _are_broken(reads: Batch) -> bool:
    return are_fragments(cut_to_fragments(reads, learn_fragment_ends(reads, ())))


def survey_preview(preview: Preview, request: Request, workers: Workers) -> Survey:
    reads, primers, takes_bare = preview.reads, request.primers, False
    if primers and len(reads):
        has_primer = np.zeros(len(reads), bool)
        has_primer[cut_at_primers(_numbered(reads), *primers).names] = True
        lacking = (_spot_shares(preview, has_primer) <= _LEAST_WITH_PRIMERS)[preview.spots] & ~has_primer
        takes_bare = bool(lacking.any()) and _are_bare(reads.take(np.flatnonzero(lacking)), request, workers)
        # Most fragments of a broken strand have lost its primers.
        takes_bare |= bool(_FEW_WITH_PRIMERS < has_primer.mean() < _MOST_WITH_PRIMERS) and _are_broken(reads)
        if request.primers_optional and not takes_bare and has_primer.mean() <= _LEAST_WITH_PRIMERS:
            primers = None
        verdict = "not used" if primers is None else "some reads are trimmed of them" if takes_bare else "required"
        log_guess("primers", verdict, f"{has_primer.mean():.0%} of a preview of {len(reads):,} reads have one")
    reads = reads.take(spread(len(reads), max(_SURVEYED[0], _SURVEYED[1] * int(preview.spots.max(initial=0) + 1))))
    reads = cut_at_primers(reads, *primers, takes_bare) if primers else reads
    clean = clean_profiles(request, list(request.books), reads, workers)
    for name, count in clean.items():
        log_guess("profile", name, f"{count:,} clean strands in a preview of {len(reads):,} reads")
    return Survey(tuple(clean), primers, takes_bare, tuple(codes_of(request.books, clean)))


def _shows_another_archive(state: DecodeState, work: Workspace) -> bool:
    assert state.attempt and state.preview
    choice, assembly, _ = state.attempt()
    if assembly is None or not state.preview.chunk.reads:
        return False
    reads, error_rate = _numbered(state.preview.reads), state.survey.error_rate
    reads = cut_at_primers(reads, *state.survey.primers, state.survey.takes_bare) if state.survey.primers else reads
    book = state.request.books[choice.contenders[0].profile]
    strands = PackedReads(spell_out(book, (known.messages for known in assembly.strands()), work))
    ends = state.way.fragment_ends
    reads = cut_to_fragments(reads, ends) if ends else reads
    rows = match(packed(reads), strands, max(error_rate, _LEAST_MATCHED_RATE), work, ends is not None).rows
    explained = np.zeros(state.preview.chunk.reads, bool)
    explained[reads.names[rows]] = True
    shares = _spot_shares(state.preview, explained)
    is_strange = (shares < _STRANGE_SHARE * shares.max())[state.preview.spots] & ~explained
    strange = reads.take(np.flatnonzero(is_strange[reads.names]))
    if not len(strange) or ends or error_rate > _UNRECOGNISABLE_RATE:
        return len(strange) > 0
    strange = strange.take(spread(len(strange), _CAREFUL.repaired))
    return bool(identify(state.request, strange, work.workers, effort=_CAREFUL).codes)


def hold_back(state: DecodeState, work: Workspace) -> DecodeState:
    """A run that is finished before its reads are goes on, if the rest may be of another archive."""
    if not state.last_try.finished or state.request.archive or state.preview is None:
        return state
    if not work.keep("look ahead", lambda inner: _shows_another_archive(state, inner.aside())):
        return state
    log_guess("archives", "there may be another", "a part of the preview holds other reads")
    return replace(state, awaits_others=True, last_try=state.last_try._replace(finished=False, calls=None))
