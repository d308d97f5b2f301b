"""The tuned numbers behind the report's estimates and advice.

After changing one, run benchmarks/failures.py, which tells how often those hold.
"""

# How much more to sequence
USUAL_SHAPE = 2.4
"""The shape of the gamma distribution of copy numbers in real pools: a coefficient of variation of 0.64."""
WORST_SHAPE = 1
"""Strands are called lost only if not even a pool with this shape, far more uneven, could hide them."""
UNEVEN_SHAPES = (0.5, 0.25, 0.1)
"""Shapes of pools that too much PCR has made still more uneven, against which the run's own counts are tested."""
UNEVEN_NATS = 3
"""By how much those counts must favour such a shape over WORST_SHAPE: odds of twenty to one."""
DOUBT_OF_LOSS_NATS = 1
"""The same, for strands not to be called lost. A pool that has truly lost some favours the usual shape by far."""
COUNTED_READS = 12
"""Strands with at least so many reads count alike in that test, so that a few that took over do not decide it."""
JOINT_STEEPNESS = 0.5
"""Noisy reads help one another, so the chance of their strand rises with their number by this much higher a power."""
LUCK = 2.5
"""Deviations by which the count of strands may fall short in the next run."""
SPARE = 0.01
"""The share of strands beyond those needed that the advice aims at, since a few will be wrong."""
SAFETY = 1.1
"""The factor by which the advice errs towards more reads, since a second failure costs far more."""
LEAST_FACTOR = 1.2
"""The least multiple of the reads that is advised. A smaller one is within the model's error."""
MOST_FACTOR = 1000
"""The greatest multiple of the reads that is advised. Beyond it, no estimate can be trusted."""
LEAST_DEPTH = 1e-9
"""Reads a strand that stand in for none, so that nothing is divided by 0."""
ORDINARY_DEPTH = 30
"""Reads a strand to which a run may be advised to go, however thin it is."""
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
DEEP = 4
"""Reads a strand from which those that have none are more likely gone than unlucky."""
READ_AGAIN = 1.25
"""Reads for each strand found, below which nothing shows that the same strands keep coming back."""
BREAK_RATE_STEPS = 24
"""Times that the rate of breaks is put back into its own estimate. It settles within a few."""

# Causes
PLACED_EVIDENCE = 4
"""The evidence, in nats, from which repair's direction of a read is believed. Other DNA stays below it."""
ONE_WAY = 0.1
"""If a smaller share of the reads faces the other way, only one end of the strands was read."""
CODED_SHARE = 0.3
"""The share of reads, beyond chance, that must lack long homopolymers for the run to be of some code."""

# Junk
JUNK_KMER_SHARE = 0.15
"""The share of the reads that must hold a k-mer for it to be of primers or adapters. A strand seldom has so many."""
TROUBLESOME_JUNK = 0.3
"""The share of junk from which a failure mentions it. To be rid of less would seldom make a run enough."""
ONLY_JUNK = 0.9
"""The share of junk from which a run that shows no code is taken to hold nothing else."""

# Figures
MOSTLY_APART = 0.5
"""The share of pairs that must fail to overlap for a warning. Some never do, since one mate is bad."""
CONCATEMER = 1.6
"""Strands in the average read from which each is counted as a read of its own."""
STRANDS_AT_ONCE = 1 << 16
"""Strands that are measured together, which bounds the memory."""
WORST_MEASURED_READS = 3
"""Times the run's error rate, the errors to allow in a thorough measure. Real runs have a long tail of bad reads."""
DEEPEST = 1023
"""The last bin of the histogram of depths, which keeps the report short."""
FRAYED = 2
"""Bases of a strand's own end that may have gone with a tail, and so make no break."""

# Estimates after a failure
PRIOR_READS = 10
"""Reads that are added in thought to those that matched, which steadies a small sample."""
PRIOR_SHARE = 0.9
"""The share of those that is taken to look like strands."""
LEAST_CONTRAST = 0.2
"""By how much more often our reads must look like strands than random ones, for foreign reads to be counted."""
FOREIGN_DEVIATIONS = 3
"""By which foreign reads must stand out from the sample's noise to be claimed."""
UNEVEN_ERRORS = 0.15
"""Unmatched reads are worse than matched ones, and up to this share more of them may be ours than seem so."""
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
SHORTEST_PRIMER = 8
"""Bases in the shortest primer that `encode` takes."""
LONGEST_PRIMER = 200
"""Bases in the longest primer that `encode` takes."""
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
LEAST_REACHING_SHARE = 0.2
"""The share of all reads that must reach it, so that the ends of a few do not lengthen it."""
READS_AN_ARCHIVE = 96
"""Reads from which an archive's primers are read. Even noisy ones then agree."""
SAMPLED_READS = 4096
"""Reads of the run among which those are sought."""
MOST_STRANDS = 50_000
"""Strands to which they are matched, at most, which bounds the time for a large archive."""

# The health check, and trials on a sample of strands
CENSUS_STRANDS = 8000
"""Data strands whose reads are counted, at most. They give a share of all strands to within half a per cent."""
WORST_READS = 1.6
"""Times the run's error rate, the errors to allow when its reads are matched, so that its worse reads count too."""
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
