"""Estimates how often old DNA has broken, from where its fragments begin and end.

Short fragments are lost on the way, so their lengths mislead. But among fragments of one length that end at a break in
the strand, those that also begin at one stand to those that begin with the molecule as the breaks in the rest of it,
whatever share of them survives. Only the start of a read shows the molecule's end, since a primer may pass for the
adapter at which a read is cut off.
"""

import numpy as np

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Ints
from dloco_cli.base.sequences import bases_of
from dloco_cli.base.solving import solve
from dloco_cli.diagnosis import tuning
from dloco_cli.reads.trim.fragment_ends import as_fragments
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.known_strands import match_to
from dloco_cli.work.workspace import Workspace


def _flank_length(overhangs: Ints) -> int:
    """Unbroken ends all reach equally far beyond the strand, and broken ones are spread over all lesser lengths."""
    return int(np.bincount(overhangs[overhangs >= 0], minlength=1).argmax())


def breaks_per_base(outcome: Outcome, strands: PackedReads, length: int, work: Workspace) -> float:
    """The breaks a base in the molecules of these strands, whose primers are part of them."""
    assert outcome.way.fragment_ends
    # The scan cuts primers off if it is told them, and then only the preview still shows where molecules end.
    reads = (
        outcome.preview.reads if outcome.survey.primers and outcome.preview else outcome.sample(outcome.counts.reads)
    )
    fragments = as_fragments(reads, outcome.way.fragment_ends._replace(flanks=()))
    matches = match_to(fragments, strands, outcome.survey.error_rate, work, are_fragments=True)
    lengths = fragments.lengths[matches.rows]
    # As sequenced: the bases of each read before its strand begins.
    overhangs = np.where(matches.flips, matches.diagonals + lengths - length, -matches.diagonals)
    flanks = np.array([_flank_length(overhangs[matches.flips == flip]) for flip in (0, 1)])[matches.flips]
    is_matched_anywhere, ends_inside = lengths >= 2 * flanks, lengths - overhangs < length - tuning.FRAYED
    counted = is_matched_anywhere & ends_inside
    broken, unbroken = (np.flatnonzero(counted & kind) for kind in (overhangs < -tuning.FRAYED, overhangs >= flanks))
    room = np.maximum(length - 2 * tuning.FRAYED - 1 - lengths[unbroken], 0)
    # Some letters break far more often than others, so a primer may be sturdier than a stretch of strand.
    turned = strands.take(matches.owners[broken], matches.flips[broken])
    lost_letters = turned.bases[turned.offsets[:-1] - overhangs[broken] - 1] & 3
    fragility = 4 * (np.bincount(lost_letters, minlength=4) + 1) / (len(broken) + 4)
    primers = fragments.take(matches.rows[unbroken], ends=flanks[unbroken])
    owners = np.repeat(np.arange(len(primers)), primers.lengths)
    sturdier_by = np.bincount(owners, 1 - fragility[bases_of(primers) & 3], len(primers))
    return round(solve(lambda rate: rate * max(room @ np.exp(-rate * sturdier_by), 1), len(broken), 1e-9, 1), 8)
