"""A cluster's draft: what its reads vote for, with no knowledge of the code."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Mask, offsets_of, ranks_within
from dloco_cli.base.sequences import bases_of
from dloco_cli.reads._tally import place_bases
from dloco_cli.reads.cluster import tuning
from dloco_cli.reads.cluster._consensus import make_drafts
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.noise import Noise


class Alignment(NamedTuple):
    """How the members of some drafts align to those drafts, with an entry for each base of the members."""

    places: Ints
    """Where it stands in the draft, or UNALIGNED."""
    inserted: Mask
    """Whether it stands before that place, and not at it."""
    clusters: Ints
    matches: Mask
    """Whether it has the draft's letter."""


@dataclass(frozen=True)
class Drafts:
    """A consensus for each cluster, with the reads that fit it. The others go back to be clustered again."""

    sequences: Batch
    agreed_begins: Ints
    agreed_ends: Ints
    """Of the stretch of each draft on which its reads agree."""
    sizes: Ints
    """The count of each draft's members."""
    members: Batch
    """The reads that fit, cluster by cluster."""
    rows: Ints
    """Of the members, among all reads of the clusters."""
    diagonals: Ints
    """Where each member starts in its draft."""
    turned: Ints
    """Whether each member is the reverse complement of what was sequenced."""

    @classmethod
    def of(cls, clusters: Chosen, votes: int | None = None) -> Self:
        """Lets the reads vote until the draft is stable or, placing them only roughly, just so many times."""
        reads, bounds = clusters.fetch(), offsets_of(clusters.sizes)
        sequences, diagonals, fits, agreed = make_drafts(reads, bounds, clusters.diagonals, votes or 0)
        kept, (begins, ends) = np.flatnonzero(fits), agreed.T
        members = reads if len(kept) == len(fits) else reads.take(kept)
        sizes, turned = np.diff(np.searchsorted(kept, bounds)), clusters.flips[kept].astype(np.int64)
        return cls(sequences, begins, ends, sizes, members, kept, diagonals[kept], turned)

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

    @property
    def agreed_stretches(self) -> Batch:
        """The drafts without the ends that each read has for itself."""
        return self.sequences.take(range(len(self.sizes)), None, self.agreed_begins, self.agreed_ends)

    def take(self, clusters: Ints, flips: Ints | None = None) -> "Drafts":
        """These clusters, each turned with all its members if `flips` says so."""
        flips = np.zeros_like(clusters) if flips is None else flips
        sizes, lengths = self.sizes[clusters], self.sequences.lengths[clusters]
        begins, ends = self.agreed_begins[clusters], self.agreed_ends[clusters]
        rows = np.repeat(offsets_of(self.sizes)[clusters], sizes) + ranks_within(sizes)
        member_flips = np.repeat(flips, sizes)
        mirrored = np.repeat(lengths, sizes) - self.diagonals[rows] - self.members.lengths[rows]
        return Drafts(
            sequences=self.sequences.take(clusters, flips),
            agreed_begins=np.where(flips, lengths - ends, begins),
            agreed_ends=np.where(flips, lengths - begins, ends),
            sizes=sizes,
            members=self.members.take(rows, member_flips),
            rows=self.rows[rows],
            diagonals=np.where(member_flips, mirrored, self.diagonals[rows]),
            turned=self.turned[rows] ^ member_flips,
        )

    def align(self) -> Alignment:
        places, inserted = place_bases(self.members, self.sequences.take(self.owners), self.diagonals)
        clusters = np.repeat(self.owners, self.members.lengths)
        inside = np.flatnonzero((places >= 0) & (places < self.sequences.lengths[clusters]))
        letters = bases_of(self.sequences)[offsets_of(self.sequences.lengths)[clusters[inside]] + places[inside]]
        matches = np.zeros(len(places), bool)
        matches[inside] = ((letters ^ bases_of(self.members)[inside]) & 3 == 0) & ~inserted[inside]
        return Alignment(places, inserted, clusters, matches)

    def noise(self) -> Noise:
        """A first estimate of the error rates, from the agreed stretches, where no read's own ends pass for errors."""
        diagonals = self.diagonals - self.agreed_begins[self.owners]
        return Noise.learn(self.members, self.agreed_stretches.take(self.owners), diagonals)

    def narrowed(self, length: int) -> "Drafts":
        """Drops the ends that cannot be part of a strand of this length, and so could only suggest false frames."""
        margin = np.maximum(length - (self.agreed_ends - self.agreed_begins), 0) + tuning.AGREED_MARGIN
        begins = np.maximum(self.agreed_begins - margin, 0)
        return replace(
            self,
            sequences=self.sequences.take(np.arange(len(begins)), None, begins, self.agreed_ends + margin),
            agreed_begins=self.agreed_begins - begins,
            agreed_ends=self.agreed_ends - begins,
            diagonals=self.diagonals - begins[self.owners],
        )

    def as_lone_reads(self, length: int) -> "Drafts":
        """Makes each draft its cluster's only read, facing as the cluster's first read does."""
        narrowed, rows = self.narrowed(length), np.arange(len(self.sizes))
        return replace(
            narrowed,
            sizes=np.ones_like(rows),
            members=narrowed.sequences,
            rows=rows,
            diagonals=np.zeros_like(rows),
            turned=self.turned[offsets_of(self.sizes)[:-1]],
        )
