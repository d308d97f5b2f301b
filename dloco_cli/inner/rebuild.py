"""Decodes clusters, cheapest way first.

1. A few reads vote twice, and their draft is repaired. That settles most clusters of an ordinary run.
2. All reads vote until the draft is stable, and it is repaired.
3. The beam searches all reads jointly, from the frame that the draft suggests: a narrow one, then a wide one.

What is left after that is for two_way/decoder.py.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from dloco_cli.base.arrays import Bytes, Ints, Mask, offsets_of
from dloco_cli.base.calls import Calls, Origin
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner._beam import decode_clusters
from dloco_cli.inner.decodings import Decodings, repair, settled_in_any
from dloco_cli.inner.readings import Readings
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.homopolymers import is_foreign
from dloco_cli.reads.noise import Noise

_FLUSH = -1
"""A negative spread: the strand starts at the first base of every read, give or take one."""
_FRAMED_SPREAD = 3
_BLIND_SPREAD = 6
"""Bases around the expected start in which the beam looks for it: where repair found a frame, and where it did not."""
_FRAME_EVIDENCE = 3
_DRAFT_ERRORS = 1.5
"""In a codeword, at most: a draft with more is beyond repair, so the odds need not allow for it."""
_TRIMMED_SHARE = 0.6
LEAST_SEARCHED = 0.7
"""Of a strand. In a shorter draft the beam would try every frame in vain, and repair finds what codewords it has."""
_QUICK_VOTES = 2
_VOTERS_AN_ERROR = 110
"""Times the error rate: so many reads leave about one error in a draft, which repair undoes."""
_LEAST_VOTERS = 5
_WORST_QUICK_RATE = 0.16
"""Beyond it, two votes are too few whatever the reads."""
_QUICK_WIDTH = 6
_EASY_READS_AN_ERROR = 50
"""Times the error rate: with so many reads, a beam of that width gets nine strands in ten."""


Result = TypeVar("Result", Decodings, Readings)


@dataclass(frozen=True)
class Rebuilt(Generic[Result]):
    decodings: list[Result]
    """For each profile."""
    fits: Mask
    """For each read, whether it belongs with its cluster. The others go back to be clustered again."""
    sizes: Ints
    """Of each cluster, in reads that fit."""
    primer_edits: Bytes
    """How well each cluster's best read fits the primers."""

    @property
    def settled(self) -> Mask:
        return settled_in_any(self.decodings)

    def calls(self, names: Iterable[str], settled: bool | None = None) -> dict[str, Calls]:
        """By the name of each profile: the `settled` ones, the others, or all."""
        every = np.ones(len(self.sizes), bool)
        return {
            name: one.calls(
                every if settled is None else one.settled == settled, Origin.REBUILT, self.primer_edits, self.sizes
            )
            for name, one in zip(names, self.decodings, strict=True)
        }


def _look_trimmed(drafts: Drafts, book: Codebook, noise: Noise) -> Mask:
    """The clusters whose reads are about as long as the strand."""
    expected = book.length * (1 + noise.insertion - noise.deletion / (1 - noise.lengthening))
    near = abs(drafts.members.lengths - expected) <= 3 + 2 * np.sqrt(book.length * noise.rate)
    return np.asarray(np.bincount(drafts.owners, near, len(drafts.sizes)) > _TRIMMED_SHARE * drafts.sizes)


def _draft_noise(book: Codebook, noise: Noise) -> Noise:
    return Noise.even(min(noise.rate, _DRAFT_ERRORS / book.span))


def _search_frames(book: Codebook, drafts: Drafts, decodings: Decodings, rows: Mask, noise: Noise, width: int) -> Mask:
    """Improves `decodings` by the beam, from one likely frame after another. Returns the rows that need no other."""
    framed, trimmed = decodings.evidence > _FRAME_EVIDENCE, _look_trimmed(drafts, book, noise)
    explained = decodings.settled

    def search(suited: Mask, flips: Ints, spread: int, starts: Ints | None = None) -> None:
        groups = np.flatnonzero(rows & suited & ~explained)
        if len(groups):
            part = drafts.take(groups, flips[groups])
            starts = (part.agreed.sum(axis=1) - book.length) // 2 if starts is None else starts[groups]
            frames = part.sequences, starts, np.full(len(groups), spread)
            messages, odds, explained[groups] = decode_clusters(
                book, part.members, offsets_of(part.sizes), part.diagonals, *frames, noise, width
            )
            decodings.improve(groups, messages, odds)

    search(trimmed, decodings.flips, _FLUSH)
    search(trimmed & ~framed, 1 - decodings.flips, _FLUSH)
    search(framed, decodings.flips, _FRAMED_SPREAD, decodings.starts)
    search(~trimmed, decodings.flips, _BLIND_SPREAD)
    search(~trimmed & ~framed, 1 - decodings.flips, _BLIND_SPREAD)
    return explained


def decode_drafts(book: Codebook, drafts: Drafts, noise: Noise, width: int) -> Decodings:
    """`width` is the beam's: more finds more, and takes longer."""
    drafts, draft_noise = drafts.narrowed(book.length), _draft_noise(book, noise)
    decodings = repair(book, drafts.sequences, draft_noise, most_edits=1)
    is_easy = drafts.sizes >= _EASY_READS_AN_ERROR * noise.rate
    # A beam takes longest where there is nothing to find.
    may_hold = (drafts.sequences.lengths >= LEAST_SEARCHED * book.length) & ~is_foreign(
        drafts.sequences, book, noise.rate
    )
    _search_frames(book, drafts, decodings, is_easy & may_hold, noise, _QUICK_WIDTH)
    explained = _search_frames(book, drafts, decodings, may_hold, noise, width)

    # Errors that all reads share mislead the beam, but in the consensus they are plain edits.
    is_open, is_pair = ~decodings.settled, drafts.sizes == 2  # a pair has no majority, so its draft is as bad as a read
    for rows, assumed in ((is_open & ~is_pair, draft_noise), (is_open & is_pair & ~explained, Noise.even(noise.rate))):
        if len(rest := np.flatnonzero(rows)):
            decodings.improve(rest, *repair(book, drafts.sequences.take(rest), assumed)[:2])
    return decodings


def rebuild(books: Sequence[Codebook], noise: Noise, width: int, clusters: Chosen) -> Rebuilt[Decodings]:
    count, owners = len(clusters.sizes), clusters.owners
    decodings = [Decodings.empty(book, count) for book in books]
    primer_edits = np.zeros(count, np.uint8)
    voters = max(math.ceil(_VOTERS_AN_ERROR * noise.rate), _LEAST_VOTERS)
    quick = np.flatnonzero((clusters.sizes >= _LEAST_VOTERS) & (noise.rate <= _WORST_QUICK_RATE))
    if len(quick):
        drafts = Drafts.of(clusters.take(quick, voters), _QUICK_VOTES)
        primer_edits[quick] = drafts.primer_edits
        # A stranger among the voters means that the other reads have to be looked at too.
        unanimous = drafts.sizes == np.minimum(clusters.sizes[quick], voters)
        for book, decoding in zip(books, decodings, strict=True):
            result = repair(book, drafts.narrowed(book.length).sequences, _draft_noise(book, noise), most_edits=1)
            kept = unanimous & result.settled
            decoding.improve(quick[kept], result.messages[kept], result.odds[kept])

    fits = settled_in_any(decodings)[owners]
    rest, their_reads = np.flatnonzero(~settled_in_any(decodings)), np.flatnonzero(~fits)
    if len(rest):
        drafts = Drafts.of(clusters.take(rest))
        fits[their_reads[drafts.rows]], primer_edits[rest] = True, drafts.primer_edits
        for book, decoding in zip(books, decodings, strict=True):
            decoding.improve(rest, *decode_drafts(book, drafts, noise, width)[:2])
    return Rebuilt(decodings, fits, np.bincount(owners[fits], minlength=count), primer_edits)
