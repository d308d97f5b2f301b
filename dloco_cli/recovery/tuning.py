"""The numbers that steer the schedule. They decide how long a decode takes and where it gives up, never what it writes.

After changing one, run benchmarks/limits.py (what is survived), speed.py and scale.py (what it costs).
"""

import math
from typing import NamedTuple


class Round(NamedTuple):
    level: int
    """Of the search for reads of one strand, in reads/searches.py."""
    width: int
    """Of the beam, if the budget allows."""
    budget: float = 3e9
    """Hypotheses × read bases, unless even the narrowest beam takes more. About half a minute of one core."""
    always: bool = True
    """Whether it runs even if the rounds before it suggest that it cannot close the gap."""
    reach: float = 1
    """The most that it and all later rounds add, as a share of the strands needed, up to WORST_LINKED_ERRORS."""
    two_way: bool = False
    """Whether it is a two-way round: the two-way beam, under a channel that is learnt anew, and for lone reads too."""
    makes_up: float | None = None
    """The most that it adds to the two-way round before it, as a share of what that left unread. None for the first,
    which has to be probed."""

    def suits(self, error_rate: float) -> bool:
        """A search that misses most links leaves each strand as several small clusters, all costly to rebuild."""
        return self.level > 0 or error_rate <= WORST_LINKED_ERRORS

    def level_for(self, error_rate: float) -> int:
        """A two-way round of very noisy reads needs the widest search."""
        return ROUNDS[-1].level if self.two_way and error_rate > WORST_TWO_WAY_ERRORS else self.level

    def width_for(self, bases: int) -> int | None:
        """What the budget allows for reads of so many bases. None if that is too little for a two-way round."""
        width = int(min(self.width, max(self.budget / max(bases, 1), NARROWEST_BEAM)))
        return None if self.two_way and width < LEAST_TWO_WAY_WIDTH * self.width else width


ROUNDS = (
    Round(level=0, width=64, budget=7e8),
    Round(level=1, width=128, reach=0.3),
    Round(level=2, width=192, reach=0.05),
    Round(level=3, width=384, always=False, reach=0.04),
    Round(level=3, width=2048, always=False, reach=0.025),
)
TWO_WAY_ROUNDS = (
    Round(level=2, width=256, budget=math.inf, two_way=True),
    Round(level=2, width=2048, budget=2e9, two_way=True, makes_up=0.45),
    Round(level=2, width=8192, budget=1e9, two_way=True, makes_up=0.15),
)
"""After the others. A hypothesis costs them far more, and one whose budget is short is left out."""
LEAST_TWO_WAY_WIDTH = 0.4
"""Of its own width. With less, it would add little to the round before."""
WORST_TWO_WAY_ERRORS = 0.12
"""Up to this error rate their search links all that will link, so they take the place of the last two rounds."""
NARROWEST_BEAM = 24
"""Below this, small clusters are lost faster than time is saved."""

# Giving up
GAIN_AHEAD = 3
"""Each round gains less than the one before, so all that follow gain at most this many times as much,"""
PARTIAL_SHARE = 0.05
"""and this share of the strands needed, which partial strands may stand in for,"""
PARTIAL_STRANDS = 10
"""and so many, for the luck of a small file."""
WORST_LINKED_ERRORS = 0.085
"""Up to this error rate the first round links most reads of a strand, so that later ones add little."""
SHORT_READS = 0.85
"""Of a strand. Deletions alone leave longer reads than this, at any rate that can be survived."""

BETTER_WAY = (0.02, 3)
"""The share and the count of strands by which another way to cut the reads must beat the first, to be reported on."""

# Trying before the end of the reads
FIRST_CHECKPOINT = 8000
"""Records. Fewer are read to their end in no time."""
CHECKPOINT_GROWTH = 3
"""So that all early tries together cost at most half of the last."""
CLEAN_CHECKPOINT_GROWTH = 2
"""A try of clean reads costs far less than their scan, so it can come more often."""
DEEP_CLEAN = 12
"""Clean reads a strand from which a run is worth trying before its end."""
DEEP_COMPANIONS = 18
"""The same for damaged reads, as a read's mean count of others that link to it. Depth 10 gives about 14."""
DEEP_OVERLAPS = 40
"""The same for fragments of strands. The decay challenge, which needs all its reads, gives about 18."""
MOSTLY_DAMAGED = 0.25
"""With a larger share of clean reads, these alone get deep soon enough."""
PROBE_READS = 20
"""Times the root of the reads: a sample in which 200 pairs meet for each companion that a read has."""

# Samples
SAMPLE = 3072
"""Reads behind the report's rates. They give each to within a few hundredths of itself."""
SAMPLE_ONE_IN = 1024
"""A large run gives at least this share of its reads, which then need to be matched to only a share of its strands."""
THOROUGH_SAMPLE = 500_000
"""Reads behind the histograms."""
LONGEST_SAMPLED = 4000
"""Bases. A few reads of a whole genome must not outweigh a sample."""
FLANK_SAMPLE = 1000
"""Reads. A flank in one of fifty then stands out from chance."""
CLEAN_SAMPLE = 1024
"""Reads that are searched for clean strands of each profile."""
PILOT_READS = 512
PILOT_CLUSTERS = 48
"""Either gives some thousands of errors to measure the rates by."""
LEAST_MEASURED_READS = 20
"""With fewer, a guess at the error rates is better than their measure."""

# Tasks
TASK_READS = 1 << 16
"""The most in a task of the scan or of a pass over the reads: some 16 MB, and a fraction of a second."""
TASK_BASES = 1 << 24
TASKS = 32
"""Of a pass over few reads, so that the threads end together."""
