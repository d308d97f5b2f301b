"""The tuned numbers of repair and of the one-way beam. The kernels read theirs from here too.

After changing one, run benchmarks/limits.py and benchmarks/few_reads.py.
"""

# Results
SETTLED_ODDS = 30
"""The odds in every codeword from which a strand gets no more effort. The outer code mends the few that are wrong."""
LEAST_ODDS = 0.2
"""The odds below which a codeword counts as dead. It would be wrong far more often than right."""
SETTLED_CHANCE = 0.995
"""As SETTLED_ODDS, for the two-way beam. It is higher, since a hard strand's codewords are many and often just pass."""
LEAST_CHANCE = 0.1
"""As LEAST_ODDS, for the two-way beam. It is lower, since solved columns can still confirm such a codeword."""

# Repair
DRAFT_ERRORS = 1.5
"""Errors in a codeword of a draft, at most. One with more is beyond repair, so the odds need not allow for it."""
MISSING_CODEWORD = 9
"""The evidence, in nats, that it costs a read to lack a whole codeword. Few reads are cut so short."""
FLUSH_START = 3.5
"""The evidence for a frame that starts with its read, where a codeword is missing. Reads seldom begin at a bridge."""
COMPLEMENTED_START = 6
"""The evidence against a frame whose first codeword is complemented, which the encoder never writes."""
FOREIGN_ODDS = 0.05
"""The prior odds that a read is of no strand, which keeps chance codewords from being trusted."""
SURE_REPAIR_ODDS = 200
"""The odds of a codeword from which no further edit is tried in it."""
DEAD_REPAIR_ODDS = 0.1
"""The odds below which a repair says nothing of where the next codeword begins."""
ANCHOR_ODDS = 20
"""The odds that a codeword at the end of a read needs, after one edit, for a strand to be sought from there."""
SURE_STRAND_EVIDENCE = 6
"""The evidence, in nats, from which no other frame of the read is tried."""
TWO_EDIT_OVERHANG = 12
"""Bases beyond a strand up to which a read's ends are searched with two edits. Longer reads are untrimmed."""
BURST_ALLOWANCE = 0.02
"""The chance of more edits in a codeword than repair tries, beyond Poisson's. Errors come in bursts."""

# The one-way beam
FRAMED_SPREAD = 3
"""Bases around the start that repair found, in which the beam looks for the strand."""
BLIND_SPREAD = 6
"""Bases around the expected start in which the beam looks, where repair found none."""
FRAME_EVIDENCE = 3
"""The evidence, in nats, from which repair's frame is believed."""
TRIMMED_SHARE = 0.6
"""The share of a cluster's reads that must be about a strand long, for all to be taken to start with it."""
LEAST_SEARCHED = 0.7
"""The share of a strand that a draft needs for a beam. In a shorter one it would try every frame in vain."""
QUICK_WIDTH = 6
"""The width of the first beam, for clusters with many reads."""
EASY_READS_AN_ERROR = 50
"""Times the error rate, the reads with which that narrow beam gets nine strands in ten."""
BEAM_FRAME_EVIDENCE = 8
"""The evidence, in nats, from which the beam tries no other frame, if the first codeword is alive."""
ADDRESS_ODDS = 3
"""The odds from which the first codeword, which holds the address, counts as alive."""
USUAL_FRAMES = 12
"""Frames that a hard cluster gets in all, any of which may hold a codeword by chance."""
HOPELESS_EVIDENCE = -3
"""The evidence, in nats, at which the beam gives a frame up. One codeword can cost no more."""
BREACH_PRIOR = 0.02
"""The prior of a codeword that breaks the balance rule. It is not 0, since an earlier one may be wrong."""
UNMODELLED_SHARE = 0.3
"""The weight of errors that the beam's channel leaves out, which keeps its odds near the truth."""

# The quick first vote
QUICK_VOTES = 2
"""Votes in the first try at a cluster. A third would seldom change the draft."""
VOTERS_AN_ERROR = 110
"""Times the error rate, the reads that leave about one error in a draft, which repair undoes."""
LEAST_VOTERS = 5
"""Reads in that first try, at least, so that a majority outlasts two errors in one place."""
WORST_QUICK_RATE = 0.16
"""The error rate beyond which two votes are too few, whatever the reads."""

# Undamaged codewords, and their chains
SOUGHT_AT_ONCE = 512
"""Reads in which one thread seeks codewords: some milliseconds, and so worth handing out."""
CHAIN_DRIFT = 3
"""Bases by which insertions and deletions may shift a codeword against the last undamaged one of its strand."""
