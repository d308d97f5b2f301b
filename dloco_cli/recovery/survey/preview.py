"""What the preview of a run says of the reads that are not yet read: their primers and their profiles."""

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Mask, spread
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import numbered
from dloco_cli.design.primers import PRIMER_LENGTHS
from dloco_cli.formats.sampling import Preview
from dloco_cli.inner.repair import place
from dloco_cli.reads.trim.flank_discovery import learn_flanks
from dloco_cli.reads.trim.flanks import cut_at_primers
from dloco_cli.reads.trim.fragment_ends import cut_to_fragments, learn_fragment_ends
from dloco_cli.recovery.state.decode_state import Survey
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.survey import tuning
from dloco_cli.recovery.survey.identity import QUICK, clean_profiles, codes_of, identify
from dloco_cli.recovery.survey.ways import are_fragments
from dloco_cli.recovery.tuning import WORTH_A_SCAN
from dloco_cli.work.workers import Workers

CAREFUL = QUICK._replace(repaired=384)
"""No drafts can follow a preview, so more of its reads are repaired."""


def spot_shares(preview: Preview, marked: Mask) -> Floats:
    """The share of marked reads at each spot of the preview."""
    return np.bincount(preview.spots, marked) / np.maximum(np.bincount(preview.spots), 1)


def _are_bare(reads: Batch, request: Request, workers: Workers) -> bool:
    """Whether these reads have no flanks at all, rather than those of another file."""
    reads = reads.take(spread(len(reads), CAREFUL.repaired))
    if not (profiles := identify(request, reads, workers, effort=CAREFUL).profiles):
        return not learn_flanks(reads)
    book = request.books[profiles[0]]
    found = place(book, reads)
    overhang = np.maximum(found.starts, reads.lengths - found.starts - book.length)[
        found.evidence > tuning.CHANCE_EVIDENCE
    ]
    return bool(2 * np.count_nonzero(overhang < PRIMER_LENGTHS[0]) > len(overhang))


def _are_broken(reads: Batch) -> bool:
    return are_fragments(cut_to_fragments(reads, learn_fragment_ends(reads, ())))


def survey_preview(preview: Preview, request: Request, workers: Workers) -> Survey:
    """Decides from the preview whether the scan is to cut at primers, and which profiles it is to look for."""
    reads, primers, takes_bare = preview.reads, request.primers, False
    if primers and len(reads):
        has_primer = np.zeros(len(reads), bool)
        has_primer[cut_at_primers(numbered(reads), *primers).names] = True
        lacking = (spot_shares(preview, has_primer) <= tuning.LEAST_WITH_PRIMERS)[preview.spots] & ~has_primer
        takes_bare = bool(lacking.any()) and _are_bare(reads.take(np.flatnonzero(lacking)), request, workers)
        # Most fragments of a broken strand have lost its primers.
        takes_bare |= bool(tuning.FEW_WITH_PRIMERS < has_primer.mean() < tuning.MOST_WITH_PRIMERS) and _are_broken(
            reads
        )
        if request.primers_optional and not takes_bare and has_primer.mean() <= tuning.LEAST_WITH_PRIMERS:
            primers = None
        verdict = "not used" if primers is None else "some reads are trimmed of them" if takes_bare else "required"
        log_guess("primers", verdict, f"{has_primer.mean():.0%} of a preview of {len(reads):,} reads have one")
    reads = reads.take(
        spread(len(reads), max(tuning.JUDGED_READS, tuning.PREVIEWED_AT_A_SPOT * int(preview.spots.max(initial=0) + 1)))
    )
    reads = cut_at_primers(reads, *primers, takes_bare) if primers else reads
    clean = clean_profiles(request, list(request.books), reads, workers)
    for name, count in clean.items():
        log_guess("profile", name, f"{count:,} clean strands in a preview of {len(reads):,} reads")
    scanned_for = tuple(clean) if sum(clean.values()) >= WORTH_A_SCAN * len(reads) else ()
    return Survey(scanned_for, primers, takes_bare, tuple(codes_of(request.books, clean)))
