"""A way to cut damaged reads before they are decoded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.reads.trim.common_kmers import CommonKmers
from dloco_cli.reads.trim.flanks import cut_at_flanks, split_long
from dloco_cli.reads.trim.fragment_ends import FragmentEnds, as_fragments


class Cut(StrEnum):
    """What is taken off a read, in the words of the log."""

    FLANKS = "cut at the flanks"
    COMMON_KMERS = "cut at what most reads share"
    LESS_COMMON_KMERS = "cut at what some reads share"
    SHORT_READS = "cut at the flanks, and the short ones left out"
    NONE = "left uncut"
    FRAGMENTS = "joined as fragments of strands"


@dataclass(frozen=True)
class Way:
    """One way to read the damaged reads. `ways.py` ranks them."""

    cut: Cut = Cut.FLANKS
    flanks: Mapping[str, int] = field(default_factory=dict)
    """Primers, adapters and tails that were learnt, each with the edits to allow in it."""
    learnt_from: int = 0
    """The reads that had been scanned when the flanks were learnt."""
    shared: CommonKmers | None = None
    """If the reads are cut at these instead."""
    fragment_ends: FragmentEnds | None = None
    """How to cut the reads, if they are fragments of strands."""
    usual_length: int = 0
    """Of a trimmed read that holds one strand. 0 until a way has been chosen."""
    least_length: int = 0
    """Shorter reads are left out, since unfinished oligos would outnumber the whole ones in their clusters."""
    are_short: bool = False
    """Whether hardly any read is as long as a strand."""

    @property
    def is_of_fragments(self) -> bool:
        return self.fragment_ends is not None

    @property
    def shows_no_flanks(self) -> bool:
        """Whether flanks were sought, and none found."""
        return bool(self.learnt_from) and not self.flanks

    def cut_ends(self, reads: Batch) -> Batch:
        """Cuts off what is no part of a strand. Ligated strands may still hang together."""
        if self.shared:
            return self.shared.cut(reads)
        reads = reads if self.cut is Cut.NONE else cut_at_flanks(reads, self.flanks)
        return reads.take(np.flatnonzero(reads.lengths >= self.least_length)) if self.least_length else reads

    def trim(self, reads: Batch) -> Batch:
        """Stretches of about one strand each, however many a read holds."""
        return split_long(self.cut_ends(reads), self.usual_length) if self.usual_length else reads

    def inserts(self, reads: Batch) -> Batch:
        """Those stretches, or the fragments. Each keeps the name of its read."""
        return as_fragments(reads, self.fragment_ends) if self.fragment_ends else self.trim(reads)
