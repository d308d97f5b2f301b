"""Decodes clusters, cheapest way first: a plain consensus, its repair, then the beam search."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, Words, offsets_of, ranks_within
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads._beam import decode_clusters
from dloco_cli.reads._consensus import make_drafts
from dloco_cli.reads.linking import Clusters
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.readings import Readings, repair

_FLUSH = -1
"""A negative spread: the strand starts at the first base of every read, give or take one."""
_FRAME_EVIDENCE = 3
_MARGIN = 8


@dataclass(frozen=True)
class Drafts:
    """A consensus for each cluster, with the reads that fit it. The others go back to be clustered again."""

    sequences: Batch
    agreed: Ints
    """Rows of (begin, end) of the stretch on which the reads agree."""
    members: Batch
    rows: Ints
    """Of the members, in the batch that was clustered."""
    diagonals: Ints
    sizes: Ints

    @classmethod
    def of(cls, reads: Batch, clusters: Clusters) -> Self:
        members = reads.take(clusters.rows, clusters.flips)
        sequences, diagonals, fits, agreed = make_drafts(members, clusters.bounds, clusters.diagonals)
        kept = np.flatnonzero(fits)
        sizes = np.diff(np.searchsorted(kept, clusters.bounds))
        return cls(sequences, agreed, members.take(kept), clusters.rows[kept], diagonals[kept], sizes)

    @property
    def owners(self) -> Ints:
        """The cluster of each member."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def misfits(self) -> Words:
        """The least tag among each cluster's members: how well its best read fits the primers."""
        least = np.full(len(self.sizes), 255, np.uint64)
        np.minimum.at(least, self.owners, self.members.tags)
        return least

    def take(self, groups: Ints, flips: Ints) -> "Drafts":
        sizes, lengths = self.sizes[groups], self.sequences.lengths[groups]
        rows = np.repeat(offsets_of(self.sizes)[groups], sizes) + ranks_within(sizes)
        turned = np.repeat(flips, sizes)
        mirrored = np.repeat(lengths, sizes) - self.diagonals[rows] - self.members.lengths[rows]
        return Drafts(
            self.sequences.take(groups, flips),
            np.where(flips[:, None], lengths[:, None] - self.agreed[groups, ::-1], self.agreed[groups]),
            self.members.take(rows, turned),
            self.rows[rows],
            np.where(turned, mirrored, self.diagonals[rows]),
            sizes,
        )

    def noise(self) -> Noise:
        """A first estimate, from the agreed stretch, where no read's own ends are mistaken for errors."""
        begins, ends = self.agreed[self.owners].T
        return Noise.learn(self.members, self.sequences.take(self.owners, None, begins, ends), self.diagonals - begins)

    def narrowed(self, length: int) -> "Drafts":
        """Without the ends that cannot be part of a strand of this length, and so could only suggest false frames."""
        margin = np.maximum(length - np.diff(self.agreed)[:, 0], 0) + _MARGIN
        begins = np.maximum(self.agreed[:, 0] - margin, 0)
        sequences = self.sequences.take(np.arange(len(begins)), None, begins, self.agreed[:, 1] + margin)
        return replace(
            self,
            sequences=sequences,
            agreed=self.agreed - begins[:, None],
            diagonals=self.diagonals - begins[self.owners],
        )


def _look_trimmed(drafts: Drafts, book: Codebook, noise: Noise) -> Mask:
    """The clusters whose reads are about as long as the strand."""
    expected = book.length * (1 + noise.insertion - noise.deletion / (1 - noise.lengthening))
    near = abs(drafts.members.lengths - expected) <= 3 + 2 * np.sqrt(book.length * noise.rate)
    return np.asarray(np.bincount(drafts.owners, near, len(drafts.sizes)) > 0.6 * drafts.sizes)


def rebuild(book: Codebook, drafts: Drafts, noise: Noise, width: int) -> Readings:
    """`width` is the beam's: more finds more, and takes longer."""
    drafts = drafts.narrowed(book.length)
    draft_noise = Noise.even(min(noise.rate, 1.5 / book.span))
    readings = repair(book, drafts.sequences, draft_noise, most_edits=1)
    framed = readings.evidence > _FRAME_EVIDENCE
    trimmed = _look_trimmed(drafts, book, noise)
    explained = readings.settled

    def search(rows: Mask, flips: Ints, spread: int, starts: Ints | None = None) -> None:
        groups = np.flatnonzero(rows & ~explained)
        if len(groups):
            part = drafts.take(groups, flips[groups])
            starts = (part.agreed.sum(axis=1) - book.length) // 2 if starts is None else starts[groups]
            frames = part.sequences, starts, np.full(len(groups), spread)
            messages, odds, explained[groups] = decode_clusters(
                book, part.members, offsets_of(part.sizes), part.diagonals, *frames, noise, width
            )
            readings.improve(groups, messages, odds)

    search(trimmed, readings.flips, _FLUSH)
    search(trimmed & ~framed, 1 - readings.flips, _FLUSH)
    search(framed, readings.flips, 3, readings.starts)
    search(~trimmed, readings.flips, 6)
    search(~trimmed & ~framed, 1 - readings.flips, 6)

    # Errors that all reads share mislead the beam, but in the consensus they are plain edits.
    rest = np.flatnonzero(~readings.settled & ((drafts.sizes != 2) | ~explained))
    readings.improve(rest, *repair(book, drafts.sequences.take(rest), draft_noise)[:2])
    return readings
