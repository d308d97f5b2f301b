"""A cluster's draft: what its reads vote for, with no knowledge of the code."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, offsets_of, ranks_within
from dloco_cli.reads.cluster._consensus import make_drafts
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.noise import Noise

_MARGIN = 8
"""Bases by which the agreed stretch may be off."""


@dataclass(frozen=True)
class Drafts:
    """A consensus for each cluster, with the reads that fit it. The others go back to be clustered again."""

    sequences: Batch
    agreed: Ints
    """Rows of (begin, end) of the stretch on which the reads agree."""
    members: Batch
    rows: Ints
    """Of the members, among the clusters' reads."""
    diagonals: Ints
    sizes: Ints

    @classmethod
    def of(cls, clusters: Chosen, votes: int | None = None) -> Self:
        """After a fixed number of `votes`, the members are placed only roughly. By default it votes till stable."""
        reads, bounds = clusters.fetch(), offsets_of(clusters.sizes)
        sequences, diagonals, fits, agreed = make_drafts(reads, bounds, clusters.diagonals, votes or 0)
        kept = np.flatnonzero(fits)
        members = reads if len(kept) == len(fits) else reads.take(kept)
        return cls(sequences, agreed, members, kept, diagonals[kept], np.diff(np.searchsorted(kept, bounds)))

    @property
    def owners(self) -> Ints:
        """The cluster of each member."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def primer_edits(self) -> Bytes:
        """How well each cluster's best member fits the primers."""
        least = np.full(len(self.sizes), 255, np.uint8)
        np.minimum.at(least, self.owners, self.members.primer_edits)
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

    def as_lone_reads(self, length: int) -> "Drafts":
        """Each draft as its cluster's only read."""
        sequences, agreed = (narrowed := self.narrowed(length)).sequences, narrowed.agreed
        rows = np.arange(len(sequences))
        return Drafts(sequences, agreed, sequences, rows, 0 * rows, np.ones_like(rows))
