"""The decoder for most clusters: it repairs the draft and, where that leaves doubt, searches all reads by a beam.

The beam (`_beam.pyx`) must be told where the strand begins and which way it runs. It tries the frames that repair and
the lengths of the reads suggest, first with a narrow beam and then with a wide one.
"""

from dataclasses import dataclass

import numpy as np

from dloco_cli.base.arrays import Ints, Mask, offsets_of
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner import tuning
from dloco_cli.inner._beam import decode_clusters
from dloco_cli.inner.decodings import Decodings
from dloco_cli.inner.repair import Placements, draft_noise, place_and_repair, repair
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise

_FLUSH = -1
"""In place of a spread: the strand starts at the first base of every read, give or take one."""


def _look_trimmed(drafts: Drafts, book: Codebook, noise: Noise) -> Mask:
    """The clusters whose reads are about as long as the strand."""
    expected = book.length * (1 + noise.insertion - noise.deletion / (1 - noise.lengthening))
    near = abs(drafts.members.lengths - expected) <= 3 + 2 * np.sqrt(book.length * noise.rate)
    return np.asarray(np.bincount(drafts.owners, near, len(drafts.sizes)) > tuning.TRIMMED_SHARE * drafts.sizes)


def _search_frames(
    book: Codebook, drafts: Drafts, decodings: Decodings, placed: Placements, rows: Mask, noise: Noise, width: int
) -> Mask:
    """Improves `decodings` by the beam, from one likely frame after another. Returns the rows that need no other."""
    framed, trimmed = placed.evidence > tuning.FRAME_EVIDENCE, _look_trimmed(drafts, book, noise)
    explained = decodings.settled

    def search(suited: Mask, flips: Ints, spread: int, starts: Ints | None = None) -> None:
        groups = np.flatnonzero(rows & suited & ~explained)
        if len(groups):
            part = drafts.take(groups, flips[groups])
            starts = (part.agreed_begins + part.agreed_ends - book.length) // 2 if starts is None else starts[groups]
            frames = part.sequences, starts, np.full(len(groups), spread)
            messages, odds, explained[groups] = decode_clusters(
                book, part.members, offsets_of(part.sizes), part.diagonals, *frames, noise, width
            )
            decodings.improve(groups, Decodings(messages, odds))

    search(trimmed, placed.flips, _FLUSH)
    search(trimmed & ~framed, 1 - placed.flips, _FLUSH)
    search(framed, placed.flips, tuning.FRAMED_SPREAD, placed.starts)
    search(~trimmed, placed.flips, tuning.BLIND_SPREAD)
    search(~trimmed & ~framed, 1 - placed.flips, tuning.BLIND_SPREAD)
    return explained


@dataclass(frozen=True)
class OneWayBeam:
    """The `Decoder` that searches all reads of a cluster together, from the start of the strand to its end."""

    noise: Noise
    width: int
    """The hypotheses that the beam keeps. More find more, and take longer."""

    def __call__(self, book: Codebook, drafts: Drafts) -> Decodings:
        noise, drafts = self.noise, drafts.narrowed(book.length)
        decodings, placed = place_and_repair(book, drafts.sequences, draft_noise(book, noise), most_edits=1)
        # A beam takes longest where there is nothing to find.
        may_hold = drafts.sequences.lengths >= tuning.LEAST_SEARCHED * book.length
        is_easy = drafts.sizes >= tuning.EASY_READS_AN_ERROR * noise.rate
        _search_frames(book, drafts, decodings, placed, is_easy & may_hold, noise, tuning.QUICK_WIDTH)
        explained = _search_frames(book, drafts, decodings, placed, may_hold, noise, self.width)

        def repair_again(chosen: Mask, assumed: Noise) -> None:
            if len(rows := np.flatnonzero(chosen)):
                decodings.improve(rows, repair(book, drafts.sequences.take(rows), assumed))

        # Errors that all reads share mislead the beam, but in the consensus they are plain edits.
        is_open, is_pair = ~decodings.settled, drafts.sizes == 2
        repair_again(is_open & ~is_pair, draft_noise(book, noise))
        repair_again(is_open & is_pair & ~explained, Noise.even(noise.rate))  # with no majority, as bad as a read
        return decodings
