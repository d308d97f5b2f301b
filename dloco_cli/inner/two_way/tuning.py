"""The tuned numbers of the two-way beam and its channel.

After changing one, run benchmarks/few_reads.py, which also tells whether the odds are still near the truth.
"""

# Which clusters get which search
WIDEST_ONE_WAY = 2048
"""The widest one-way beam for a cluster too large for the two-way one. Its many reads leave little in doubt."""
MOST_ERRORS_A_READ = 4.5
"""The mean errors in a codeword, for each of its reads, beyond which a cluster is out of any beam's reach."""
SHARED_ERRORS = 0.35
"""Reads that differ by less than this share of the run's error rate are of one molecule."""
SECOND_TRY = 4
"""A draft whose reads failed together is read alone by a beam so many times narrower, since that seldom helps."""

# The search
JUNCTIONS = (0.35, 0.5, 0.65)
"""Where along a codeword the beams meet. There are three places, since the errors may lie mostly on one side."""
NARROW_DRIFT = 1.5
"""Bases by which a read may drift across a codeword, as a deviation, for a beam to follow only half a band."""
WIDEST_NARROW = 256
"""The widest beam that follows half a band. What it leaves in doubt has often drifted further."""
GROWTH = 4
"""The factor between the widths of one sweep and the next. Each settles codewords that the next then leaves alone."""
LEAST_WIDTH = 24
"""The width of the narrowest sweep. A narrower one could not tell the frames apart."""
CLOSE_EVIDENCE = 4
"""A frame gets a wider search only if it is within so many nats of its cluster's best."""
LOST_EVIDENCE = 6
"""A frame that falls so many nats behind its cluster's best is searched no further. One good codeword gives more."""
KEPT_FRAMES = 2
"""Frames of a cluster that get a wider search, at most. Each costs as much as the true one."""
FOREIGN_CLUSTER_ODDS = 0.05
"""The prior odds that a cluster is of no strand at all."""

# From the search's odds to true ones. These are fitted to simulated and replayed errors, at spans from 14 to 152.
TEMPERING = 0.78
"""The share of the search's log odds that holds. Real errors are less regular than its model."""
LONG_SPAN = 34
"""Bases from which a codeword is long: a lone read then often has more errors in it than a beam can reach."""
MORE_TEMPERING = 0.3
"""Beyond LONG_SPAN for each read, less of the log odds holds, by this power of the ratio."""
UNLISTED_FACTOR = 1.75
"""Times more often than the search reckons, a long codeword is none of those listed."""
UNLISTED_GROWTH = 1.2
"""That factor falls with this power of a shorter span, of which the beams miss little."""

# The chain of codewords
MISFIT = 0.03
"""The weight of all that the channel's model leaves out, against that of any word."""
SURE_SHARE = 0.97
"""A codeword with this share of the weight is not searched again. A wider beam would seldom change it."""
LEAST_DRIFT_WEIGHT = 1e-7
"""The weight left to any drift, against the likeliest, so that a wrong codeword cannot rule out the truth."""
DRIFT_MIX = ((0.85, 0.8), (0.15, 3))
"""Two bells for the drift across a codeword: their shares, and their variances against the mean. Bursts make long
tails."""
MOST_DISPARITY = 24
"""The running disparity that is followed, either way. Beyond it, only its sign matters."""
BREACH = 1e-3
"""The weight left to a choice that breaks a bridge's rule, since the state before it is not known exactly."""

# Frames
WINDOW = 8
"""Starts of the strand that one frame of a lone read covers. The rest of a band is for the drift."""
BESIDE_WINDOW = 0.1
"""The weight of a start just outside it. The later codewords fit two windows alike, so the wrong one may be kept."""
MOST_WINDOWS = 6
"""Frames of a lone read in each direction, at most. They cover the usual spread of untrimmed ends."""
PLACED_EVIDENCE = 0
"""The evidence, in nats, from which repair's frame rules others out."""
LEAST_WINDOW_SHARE = 0.02
"""The share of the likeliest frame's chance that another needs to be searched."""
LEAST_AGREEMENT = 1e-3
"""The weight left to any end of the strand, for each read, should the reads' agreement mislead."""
NEUTRAL_AGREEMENT = 0.65
"""The share of other reads that agree at a column, between what aligned random bases reach and what a strand does."""
NATS_A_READ = 1.5
"""The evidence that a column is of the strand, for each read that agrees beyond that share."""
FIRM = 3
"""Bases inside the strand from which an alignment is trusted. Nearer its end, random bases pull it aside."""
GUESS_READS = 8
"""The overhangs that are assumed of any run count for so many reads, so that a small sample rules none out."""
USUAL_OVERHANG = 40
"""Bases that an untrimmed read is assumed to have beside its strand: about a primer and an adapter."""

# Learning the channel
LAST_BASES = 4
"""Bases at the end of a read that each get a factor of their own, since errors rise steeply there."""
STIRRED_BASES = 3
"""Bases after an error, on average, before the next is no likelier than elsewhere."""
FITS = 2
"""Passes over the factors. A third would hardly move them."""
WEAKEST_PRIOR = 1.0
"""The prior of a factor, in errors, at its weakest, so that a level that has seen none does not rule them out."""
GUESS_BASES = 300
"""The first guess at the error rates counts for so many bases, which steadies a small sample."""
MATCH_STRIDE = 3
"""One in so many matches is counted. They are so plentiful that this costs no precision."""
LEAST_ERROR_ODDS = 1e-5
"""The least odds of any error, so that none is ruled out."""
MOST_ERROR_ODDS = 2.0
"""The greatest odds of any error, since a product of factors can overshoot."""
