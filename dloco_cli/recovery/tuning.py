"""The tuned numbers of the stages. They decide how long a decode takes and where it gives up, never what it writes.

After changing one, run benchmarks/limits.py (what is survived), speed.py and scale.py (what it costs).
"""

import math
from typing import NamedTuple


class Round(NamedTuple):
    """One clustering and decoding of the unexplained reads: how hard it searches, and what it may cost."""

    level: int
    """Of the search for reads of one strand, in reads/cluster/searches.py."""
    width: int
    """Of the beam, if the budget allows."""
    budget: float = 3e9
    """Hypotheses × read bases, unless even the narrowest beam takes more. About half a minute of one core."""
    least_errors: float = 0
    """Up to this error rate the two-way rounds do its work better, if they can run."""
    doubt: float = 4
    """The odds against being ours, in nats, from which a cluster waits. A costlier round can afford less doubt."""
    two_way: bool = False
    """Whether it is a two-way round: the two-way beam, under a channel that is learnt anew, and for lone reads too."""
    makes_up: float | None = None
    """The most that it adds to the two-way round before it, as a share of what that left unread. None for the first,
    which has to be probed."""

    def suits(self, error_rate: float) -> bool:
        """Whether this round links reads with this error rate.

        A search that misses most links leaves each strand as several small clusters, all costly to rebuild.
        """
        return self.level > 0 or error_rate <= WORST_LINKED_ERRORS

    def level_for(self, error_rate: float) -> int:
        """The level of its search. A two-way round of very noisy reads needs the widest."""
        return ROUNDS[-1].level if self.two_way and error_rate > WORST_TWO_WAY_ERRORS else self.level

    def width_for(self, bases: float) -> int | None:
        """What the budget allows for reads of so many bases. None if that is too little for a two-way round."""
        width = int(min(self.width, max(self.budget / max(bases, 1), NARROWEST_BEAM)))
        return None if self.two_way and width < LEAST_TWO_WAY_WIDTH * self.width else width


WORST_LINKED_ERRORS = 0.085
"""Up to this error rate the first round links most reads of a strand, so that later ones add little."""
WORST_TWO_WAY_ERRORS = 0.12
"""Up to this error rate the two-way rounds link all that will link."""
ROUNDS = (
    Round(level=0, width=64, budget=7e8),
    Round(level=1, width=128, least_errors=WORST_LINKED_ERRORS),
    Round(level=2, width=192, least_errors=WORST_LINKED_ERRORS),
    Round(level=3, width=384, least_errors=WORST_TWO_WAY_ERRORS),
    Round(level=3, width=2048, least_errors=WORST_TWO_WAY_ERRORS),
)
"""The rounds of the one-way beam."""
TWO_WAY_ROUNDS = (
    Round(level=2, width=256, budget=math.inf, two_way=True),
    Round(level=2, width=2048, budget=2e9, doubt=2, two_way=True, makes_up=0.45),
    Round(level=2, width=8192, budget=1e9, doubt=2, two_way=True, makes_up=0.15),
)
"""The rounds that follow the others. A hypothesis costs them far more, and one whose budget is short is left out."""
LEAST_TWO_WAY_WIDTH = 0.4
"""The share of its width that a two-way round must be able to afford. With less, it would add little to the last."""
NARROWEST_BEAM = 24
"""The least width of a round's beam. Below it, small clusters are lost faster than time is saved."""

# Giving up
MORE_CLUSTERED = 1.05
"""While no profile shows, times the reads of the last round that one must cluster for a harder search to follow."""
GAIN_AHEAD = 3
"""All later rounds together gain at most so many times what the last one did, since each gains less."""
PARTIAL_SHARE = 0.05
"""The share of the needed strands that partial strands may stand in for, so that a round is still worth a try."""
PARTIAL_STRANDS = 10
"""Strands that a small file may be short of and still come back by luck."""
SHORT_READS = 0.85
"""The share of a strand below which a read is short. Deletions leave more, at any rate that can be survived."""


# Trying before the end of the reads
FIRST_CHECKPOINT = 8000
"""Records before the first early try. Fewer are read to their end in no time."""
CHECKPOINT_GROWTH = 3
"""The factor from one checkpoint to the next, so that all early tries together cost at most half of the last."""
DEEP_CLEAN = 12
"""Clean reads a strand from which a run is worth trying before its end."""
DEEP_COMPANIONS = 18
"""The mean count of reads that link to a damaged one, from which an early try pays. Depth 10 gives about 14."""
AMPLE_COMPANIONS = 40
"""The companions to which a far deeper run is thinned at first. Even its rare strands then keep several reads."""
WORTH_THINNING = 0.6
"""The share of the reads that thinning may keep, at most. With more, matching the rest would cost what it saves."""
MANY_READS = 100_000
"""Reads from which a sample is taken before they are all clustered or matched. Fewer cost little more."""
EARLY_TRY_STRANDS = 1.25
"""Times the strands needed that the reads so far must promise, since a try that just fails is the costliest of all."""
DEEP_OVERLAPS = 40
"""The mean count of fragments that overlap one, from which an early try pays. The decay challenge gives about 18."""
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
"""Reads behind the histograms, so that the depth of each strand of a small file is seen in full."""
LONGEST_SAMPLED = 4000
"""Bases. A few reads of a whole genome must not outweigh a sample."""
SMALL_SAMPLE = 1024
"""Reads or strands behind a guess. They give a share to within a few per cent, and show what one in fifty has."""
PILOT_PARTS = 4
"""Parts in which a sample of clusters is decoded, at least, so that threads can share it."""
PILOT_READS = 512
"""Reads from which the error rates are measured. They give some thousands of errors."""
PILOT_CLUSTERS = 48
"""Clusters from which the error rates are measured. They give some thousands of errors."""
LEAST_MEASURED_READS = 20
"""Reads below which a guess at the error rates is better than their measure."""

# Tasks
TASK_READS = 1 << 16
"""Reads in a task of the scan or of a pass over the reads, at most: some 16 MB, and a fraction of a second."""
TASK_BASES = 1 << 24
"""Bases in such a task, at most, so that long reads take no more memory."""
TASKS = 128
"""Tasks that a stage aims at, so that the threads end together however much the time for a read varies."""
TASK_GROWTH = 16
"""Times its least size that a task may have. The least takes some hundredths of a second, so none takes long."""
HANDLED_AT_ONCE = 1 << 14
"""Reads or strands that are counted, spelt out or measured together: a few megabytes."""

# The scan
FLANK_ROOM = 100
"""Bases of flank to allow around a clean strand. A read with room for more may hold a second, ligated strand."""
EARLY_TASKS = 2
"""Tasks of the scan in which nothing is parsed ahead, since that would be a good part of all that a deep run needs."""
WORTH_A_SCAN = 0.01
"""The share of clean reads from which their profile is scanned for. Fewer are as cheaply found in clusters, and too
few to show how long a strand is."""

# Mates that lie apart
PROBED_NAMES = 20_000
"""Read names that are sorted to see whether there are any mates. A run of single reads pays no more than this."""
MANY_APART = 0.03
"""The share of reads with an unmerged mate from which a joint is sought. Fewer are just bad pairs."""

# Trimming and repair
LEAST_TRIMMED = 4096
"""Reads in a task of trimming. Fewer would cost more to hand out than to trim."""
LEAST_REPAIRED = 256
"""Reads or contigs in a task of repair, at least."""
MOST_ERRORS_A_CODEWORD = 4
"""The mean errors in a codeword up to which lone reads are repaired. Beyond it, too few have at most two."""

# Rounds
READS_AN_ERROR = 14
"""Times the error rate, the least reads in a cluster that is rebuilt. Smaller ones decode too seldom."""
GOOD_DRAFT = 8
"""Reads whose draft has hardly any errors, so that one without a codeword is surely of other DNA."""
REBUILD_TASK_COST = 4096
"""The least work in a task of rebuilding under the narrowest beam, in reads of a large cluster."""
TWO_WAY_TASK_COST = 8192
"""Clusters times the beam's width in a task of a two-way round, at least."""
LEAST_PORTION = 2
"""Tasks between two tries at the archive. A try after fewer would cost more than it could save."""
MOST_PORTIONS = 16
"""Tries at the archive in one round, at most, since each runs the outer code."""
SCOUT_STRIDE = 16
"""One in so many later tasks goes with a portion, so that an archive with fewer reads is not overlooked."""

# Learning the channel, and the forecast
MOST_WRONG_SHARE = 0.12
"""The expected share of wrong codewords in a strand that is learnt from. Sure strands alone show only the best
reads."""
LEAST_MATCHING_RATE = 0.1
"""Reads are matched to strands as if they had at least these errors, where the worst reads must count too."""
LEAST_PROBED_CLUSTERS = 48
"""Clusters in a probe, at least. A round with under twice as many just runs."""
MOST_PROBED_CLUSTERS = 768
"""Clusters in a probe, at most. They give its yield to within a few per cent."""
FAIR_SHARE = 0.5
"""Strands in hand for each cluster left. Fewer are of the luckiest reads, and the probe's own are a better teacher."""
LEAST_FORECAST_CLUSTERS = 8
"""Clusters that get the widest beam, at least. With fewer, not even the failure of all would be plain."""
FORECAST_GROWTH = 1.5
"""The factor between two sizes of that sample. A smaller one would stop sooner, but more often on a run of bad luck."""
FORECAST_BUDGET = 2
"""The most that a forecast may cost against its round, in clusters times widths. In time, that is about the round's."""
MOST_FORECAST_SHARE = 0.25
"""The share of the clusters that a forecast may take. Its results are not kept, so this is the most that it wastes."""
FORECAST_DEVIATIONS = 1.75
"""By which a full sample must fall short to end a decode. For a quarter of the clusters, that is 2 true ones."""
MANY_GROUPS_DEVIATIONS = 0.8
"""Further deviations for any one group of columns, since the weakest of many is likely just unlucky."""
UNLUCKY_DEVIATIONS = 1.5
"""A sample that looks too good by so many deviations ever to end the decode is not grown further."""
ESTIMATE_COST = 1 << 18
"""Clusters times the beam's width in the sample that estimates a failed run's margin: some ten seconds of one core."""
WORTH_WITHOUT_ARCHIVE = 0.6
"""The share of a strand that each cluster must promise, if not even the size of the archive is known."""

# Fragments of broken strands
MOST_PASSES = 6
"""Passes of joining. Clusters are capped, so a very deep run takes several."""
WORTH_ANOTHER_PASS = 0.05
"""The share of the contigs that a pass must have joined for another to follow."""
JOIN_TASK_COST = 16_000
"""The work in a task of joining, at least, in fragments. Less would cost more to hand out than to do."""
SEARCHED_CONTIGS = 64
"""The longest contigs, which are searched for the profile."""
MISSING_BASES = 2
"""Bases that a contig may lack and still be tried, since repair can make up for them."""
LEAST_JOINED_SHARE = 0.05
"""The share of the fragments' bases that must end up in strands. With less, errors keep the fragments apart."""

# Setting explained reads aside
WORTH_MATCHING = 0.2
"""The share of known reads from which all are matched. Matching a read costs over half of what clustering it does."""

# Trying the archive
SPARE_SHARE = 0.004
"""Strands beyond those needed before a try is likely to succeed. Some are wrong, and their count is an estimate."""
SPARE_DEVIATIONS = 1.6
"""Further strands, in roots of a block's rows. With a fifth missing, that is 3.5 deviations of a block's count."""
LEAST_LISTED_SHARE = 1 / 3
"""If the archives that can be named hold a smaller share of the strands, there are too many to tell apart."""
SURELY_LISTED = 2000
"""Strands before that can be said early. Fewer may be of a large archive that its strays still hide."""
NEARLY_ALL_LISTED = 0.8
"""The share of the strands below which others must be of unnamed archives. The counts of small archives are rough."""
LEAST_DISPUTED = 4
"""Addresses with two sure strands each, from which two files seem to share a name. Strays make fewer."""
LEAST_DISPUTED_SHARE = 0.2
"""The share of all addresses that those must also be."""

# Looking ahead for another archive
STRANGE_SHARE = 1 / 4
"""A spot of the preview holds something else if the archive explains under this share of what it does at the best."""
UNRECOGNISABLE_RATE = 0.12
"""The error rate beyond which no single read shows its profile, so that any strange read may be another archive's."""

# Telling strays from contenders
GOOD_PART = 0.25
"""The share of the first archive's strands from which another is no stray. Cross-talk between samples leaves less."""
AS_COMPLETE = 0.7
"""The share of the first archive's coverage from which another is no stray, so that a small file counts too."""
ALL_LISTED = 0.99
"""The share of the strands that named archives must hold for the rest not to be worth a second vote."""
FULL_COVERAGE = 1.2
"""Strands found for each one needed, beyond which coverage tells only of parity."""


def task_size(total: int, least: int) -> int:
    """The work in each task of a stage, in the unit of its `total`."""
    return min(max(total // TASKS, least, 1), TASK_GROWTH * max(least, 1))
