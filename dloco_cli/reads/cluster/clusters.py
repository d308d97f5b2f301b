"""The clusters of a run, largest first, and the reads of a range of them.

Large clusters are the cheapest to decode and the surest, so a range further on is only taken up if it is needed.
Since all clusters of one size lie together, a count for each size is all the index that they need.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, Floats, Ints, distinct, offsets_of, ranks_within
from dloco_cli.reads.cluster import tuning
from dloco_cli.reads.cluster._groups import LARGEST_CLUSTER, MEMBER, count_clusters, list_clusters
from dloco_cli.work.scratch import ScratchSpace

_SIZES = np.arange(LARGEST_CLUSTER, 0, -1)
_COSTS = _SIZES + tuning.BEAM_COST // _SIZES**2


class Chosen(NamedTuple):
    """Some clusters with their reads in order, the most typical one of each first."""

    source: PackedReads
    rows: Ints
    flips: Bytes
    """Whether each read has to be turned to agree with its cluster."""
    diagonals: Ints
    """Where each read starts in its cluster's first."""
    sizes: Ints

    @property
    def owners(self) -> Ints:
        """The cluster of each read."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def take(self, clusters: Ints, most: int = LARGEST_CLUSTER) -> "Chosen":
        """These clusters, with at `most` so many reads of each."""
        sizes = np.minimum(self.sizes[clusters], most)
        kept = np.repeat(offsets_of(self.sizes)[clusters], sizes) + ranks_within(sizes)
        return Chosen(self.source, self.rows[kept], self.flips[kept], self.diagonals[kept], sizes)

    def fetch(self) -> Batch:
        return self.source.take(self.rows, self.flips)


@dataclass(frozen=True)
class Clusters:
    """All clusters of some reads, largest first."""

    members: NDArray[Any]
    """A MEMBER for each read, cluster by cluster, with the read's own row in place of its leader's."""
    counts: Ints
    """Of the clusters of each size, from the largest size down to 1."""

    @classmethod
    def of(cls, members: NDArray[Any], keeps_lone: bool, scratch: ScratchSpace) -> Self:
        counts = count_clusters(members, keeps_lone)[:0:-1].copy()
        listed = scratch.zeros(int(counts @ _SIZES), MEMBER)
        list_clusters(members, keeps_lone, scratch.zeros(len(members), np.dtype(np.int64)), listed)
        return cls(listed, counts)

    def __len__(self) -> int:
        return int(self.counts.sum())

    @property
    def largest(self) -> int:
        return int(_SIZES[self.counts > 0].max(initial=0))

    @property
    def pairs(self) -> int:
        """The count of pairs of reads that share a cluster."""
        return int(self.counts @ (_SIZES * (_SIZES - 1) // 2))

    @property
    def cost(self) -> int:
        """The work of decoding them all, in reads of a large cluster."""
        return int(self.counts @ _COSTS)

    def count_from(self, size: float) -> int:
        """The clusters of at least this size."""
        return int(self.counts[size <= _SIZES].sum())

    def ranked(self, scores: Floats, least: float, scratch: ScratchSpace) -> "Clusters":
        """Those whose members' `scores` have at least this mean. Within each size, the best come first."""
        members, counts, end = scratch.zeros(len(self.members), MEMBER), self.counts.copy(), 0
        for number, (start, stop) in enumerate(pairwise(offsets_of(self.counts * _SIZES).tolist())):
            means = scores[start:stop].reshape(-1, _SIZES[number]).mean(axis=1)
            order = np.argsort(-means, kind="stable")[: np.count_nonzero(means >= least)]
            kept = self.members[start:stop].reshape(-1, _SIZES[number])[order].reshape(-1)
            members[end : (end := end + len(kept))], counts[number] = kept, len(order)
        return Clusters(members[:end], counts)

    def _reads_before(self, clusters: Ints) -> Ints:
        return np.asarray(
            np.interp(clusters, offsets_of(self.counts), offsets_of(self.counts * _SIZES)).round(), np.int64
        )

    def reads_in(self, ranges: list[range]) -> int:
        return int(np.diff(self._reads_before(np.array([(part.start, part.stop) for part in ranges]))).sum())

    def ranges(self, clusters: range, cost: int) -> list[range]:
        """These clusters, cut into ranges of about this cost."""
        bounds, costs = offsets_of(self.counts), offsets_of(self.counts * _COSTS)
        first, last = np.interp([clusters.start, clusters.stop], bounds, costs)
        cuts = np.interp(np.arange(first + cost, last, cost), costs, bounds).astype(np.int64)
        cuts = distinct(np.append(cuts, [clusters.start, clusters.stop]).clip(clusters.start, clusters.stop))
        return [range(start, stop) for start, stop in pairwise(cuts.tolist())]

    def choose(self, reads: PackedReads, clusters: Ints) -> Chosen:
        starts = self._reads_before(clusters)
        sizes = self._reads_before(clusters + 1) - starts
        members = self.members[np.repeat(starts, sizes) + ranks_within(sizes)]
        owners = np.repeat(np.arange(len(sizes)), sizes)
        centres, lengths = members["centre"].astype(np.int64), reads.lengths(members["leader"])
        mean_centre, mean_length = ((np.bincount(owners, values) / sizes)[owners] for values in (centres, lengths))
        oddness = abs(centres - mean_centre) / 2 + abs(lengths - mean_length - tuning.SPARE_BASES)
        order = np.argsort(owners << 32 | oddness.astype(np.int64), kind="stable")
        rows, begins = members["leader"][order], (centres - lengths)[order] // 2
        diagonals = begins - begins[offsets_of(sizes)[owners]]
        return Chosen(reads, rows, members["flip"][order], diagonals, sizes)
