"""The tuned numbers behind the report's estimates and advice.

After changing one, run benchmarks/failures.py, which tells how often those hold.
"""

# How much more to sequence
USUAL_SHAPE = 2.4
"""The shape of the gamma distribution of copy numbers in real pools: a coefficient of variation of 0.64."""
UNEVEN_SHAPE = 0.7
"""The shape below which a pool is said to have had too much PCR. The most uneven of thirteen real ones is near it."""
USUAL_ABSENT = 0.04
"""The mean share of the strands that are not in the tube, of the real pools that lack any."""
MISHAP = 0.1
"""The prior odds of a mishap, which may lose any share of the strands or let a few take over the PCR."""
COUNTED_READS = 12
"""Strands with at least so many reads count alike, so that a few that took over do not decide the fit."""
COUNTED_STRANDS = 150
"""Strands that the counts of reads weigh as, at most, since no real pool is just as the model has it."""
ESTIMATE_DOUBT = 0.05
"""The share by which the strands written, and the reads that are ours, may be misjudged."""
JOINT_STEEPNESS = 0.5
"""Noisy reads help one another, so the chance of their strand rises with their number by this much higher a power."""
LUCK = 2.5
"""Deviations by which the count of strands may fall short in the next run."""
COVERED_POOLS = 0.75
"""The share of the pools that the run may be of for which the advice must do, before the factor below."""
SAFETY = 1.1
"""The factor by which the advice errs towards more reads, since a second failure costs far more."""
MOST_DEPTH = 1000
"""Reads a strand, or times the reads, beyond which no estimate can be trusted."""
FAITHFUL_COPIES = 0.7
"""The share of a molecule's reads that have no error of their own, and so show as duplicates."""
LEAST_DUPLICATED = 0.1
"""The share of duplicates, in all reads, from which a library is taken to be running out of molecules."""
CHANCE_DUPLICATED = 0.005
"""The share of a sample that may be duplicates by chance, as when two reads have the same single error."""
EXHAUSTED = 2 / 3
"""With this share of its molecules read, a library has little more to give."""
MANY_READS = 4
"""Unexplained reads for each missing strand, from which it is their errors that keep it missing."""

# Causes
ONE_WAY = 0.1
"""If a smaller share of the reads faces the other way, only one end of the strands was read."""
CODED_SHARE = 0.3
"""The share of reads, beyond chance, that must lack long homopolymers for the run to be of some code."""

# Junk
TROUBLESOME_JUNK = 0.3
"""The share of junk from which a failure mentions it. To be rid of less would seldom make a run enough."""
ONLY_JUNK = 0.9
"""The share of junk from which a run that shows no code is taken to hold nothing else."""

# Figures
CONCATEMER = 1.6
"""Strands in the average read from which each is counted as a read of its own."""
WORST_MEASURED_READS = 3
"""Times the run's error rate, the errors to allow in a thorough measure. Real runs have a long tail of bad reads."""
DEEPEST = 1023
"""The last bin of the histogram of depths, which keeps the report short."""

# Estimates after a failure
MOST_COMPARED = 200_000
"""Reads that are searched for duplicates, which bounds the memory."""
TRIAL_STRANDS = 2048
"""Random strands from which the share that the encoder skipped is estimated, to within about a per cent."""
MOTIF = 6
"""Bases in the motifs that the encoder may have avoided: those of most restriction sites."""
SURELY_AVOIDED = 12
"""A feature that so many of the strands found should have, and none has, is one that the encoder kept out."""
LEAST_IN_A_BLOCK = 8
"""Strands that it takes to show where a block's addresses end."""
CHANCE_OF_EARLY_END = 1e-5
"""An order is called cut short only if chance would leave its end unread less often than this."""

# Reading the primers off the reads
ANCHOR = 8
"""Bases of a strand's end that a read must have right, to show exactly where the flank begins."""
CONTEXT = 6
"""The last bases of a flank so far, by which each read is followed past its errors."""
FLANK_DRIFT = 4
"""Bases by which insertions and deletions may have shifted a read against the flank."""
AGREEMENT = 0.6
"""The share of reads that must agree on a flank's next letter. Beyond its end, about a quarter do."""
SHARED_AGREEMENT = 0.7
"""The same, for flanks to be those of all archives. Errors leave more, and two pairs of primers seldom as much."""
LEAST_REACHING = 4
"""Reads that must reach a base of a flank. Fewer may agree by chance."""
READS_AN_ARCHIVE = 96
"""Reads from which an archive's primers are read. Even noisy ones then agree."""
MOST_STRANDS = 50_000
"""Strands to which they are matched, at most, which bounds the time for a large archive."""

# The health check, and trials on a sample of strands
CENSUS_STRANDS = 8000
"""Data strands whose reads are counted, at most. They give a share of all strands to within half a per cent."""
TRIAL_STRANDS_READ = 480
"""Strands that are decoded anew. Near the limit a hundred have one read, which gives the least share to a twentieth."""
READ_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
"""Strands with from one of these counts of reads to the next are taken together. Beyond the last, more add nothing."""
TRIAL_ROUNDS = 2
"""Two-way rounds in a trial. The third would take four times as long, for a hundredth of the strands at most."""
STRANDS_A_COUNT = 8
"""Strands for each of those counts in the first trial, which only has to show where to look."""
COMPARED_CODEWORDS = 1 << 22
"""Pairs of codewords that are compared at once, which bounds the memory."""
