"""The tuned numbers of the survey: how much it samples, and what it takes for proof.

After changing one, run tests/recovery/test_random_runs.py with RANDOM_RUNS=200.
"""

JUDGED_READS = 256
"""Reads on which a guess is judged. They give hundreds of codewords, and enough of the banner to confirm K."""

# The preview
LEAST_WITH_PRIMERS = 0.2
"""At a spot where a smaller share of the reads has the primers, they may have been trimmed off."""
FEW_WITH_PRIMERS = 0.05
"""If a larger share of the reads has a primer, the others may be fragments that lost theirs."""
MOST_WITH_PRIMERS = 0.8
"""If a larger share of the reads has a primer, the strands are not broken."""
PREVIEWED_AT_A_SPOT = 16
"""Reads from each spot of the preview that are searched, so that no file goes unseen."""

# The code
LONGEST_SEARCHED = 1000
"""Bases of a sequence that are searched or repaired. More would let a few long reads take all the time."""
FIRST_SEARCHED = 32
"""Sequences in the first search for codes. The sample grows fourfold until one shows, but most runs need no more."""
FALSE_CODE = 1e-7
"""The chance of taking other DNA for one given code. There are some 1,500, and a decode may seek them a dozen times."""
SURE_BANNER_DEVIATIONS = 4.5
"""By which the banners must agree with the format to prove a K. It is high, since many values of K are tried."""
K_DOUBT = 2
"""Codewords by which damaged ends may leave the longer chains short of a strand."""
MANY_WHOLE = 0.3
"""The share of sequences that must be whole strands for a K to be guessed, where banners are too few to prove it."""
LEAST_ALIKE = 16
"""Sequences that must start alike to show where a codeword ends."""
START_BASES = 8
"""Bases by which sequences are sorted into those that start alike. Every primer has so many."""

# An R that no table holds
LEAST_M = 5
"""The shortest codeword that is considered. The check-sum of a shorter one holds by chance too often."""
BRIDGE_DEVIATIONS = 1.5
"""By which a place must stand out as a bridge. The smallest archive gives little more, and later steps judge it."""
CHECK_SUM_DEVIATIONS = 3.5
"""By which the check-sum must hold more often than chance for a length of codeword to be tried."""
BRIDGES_TRIED = 32
"""Places that are tried as a bridge. One read backwards obeys the same rules, so about half are of no use."""
LENGTHS_TRIED = 2
"""Lengths of codeword that are tried at each bridge. Among few sequences, chance may put a wrong one first."""
GUESSES_TRIED = 8
"""Pairs of a bridge and a length whose indices are worked out, which is slow."""
SAME_LETTERS = 0.2
"""A place at which this share of the sequences has the same four letters lies in a primer."""
DIVIDED_WORDS = 40
"""Codewords whose common divisors are counted. The work grows with their square."""
LEAST_R = 50
"""The smallest R that is considered. No smaller one is safe, and chance gives such divisors too often."""
LEAST_WORDS = 6
"""Codewords that must share a divisor for it to be R. Fewer may by chance."""
LEAST_DIVIDED_SHARE = 0.25
"""The share of words with a right check-sum that R must divide. The others have errors, or are read backwards."""

# Profiles in reads too noisy for a clean codeword
FALSE_PROFILE = 1e-3
"""The chance of taking other DNA for clean strands of one profile. There are few, and a wrong one is overruled
later."""
CHANCE_EVIDENCE = 4
"""The evidence, in nats, that repair may find in other DNA, or in a sequence of another profile."""
PROOF = 15
"""The evidence beyond chance, over all sequences, that proves a profile. No single sequence may give over half."""
READS_A_TASK = 16
"""Reads that one thread repairs at a time, so that even a small sample is shared out."""
LENGTH_DOUBT = 6
"""Bases by which a strand may be longer than what its reads have between their flanks, or half as many shorter."""

# Profiles and error rates, from reads and from drafts
MOSTLY_CLEAN = 0.5
"""With such a share of clean reads, the damaged ones are taken to be of the same profiles."""
LEAST_GUESSED_RATE = 0.004
"""The least error rate to assume before any is measured, so that repair still considers two edits."""
REPAIRABLE_SHARE = 1 / 3
"""If a larger share of the damaged reads can be repaired alone, that is cheaper than to cluster them."""
TRIAL_READS = 64
"""Reads on which repair is tried first. They are enough to tell a hopeless case."""
POOR_DRAFTS_RATE = 0.2
"""The error rate beyond which only a rare draft has a codeword within one edit."""
LIKELY_ODDS = 3
"""The odds from which a codeword serves to measure errors. Higher ones would favour the best reads."""
SAME_LENGTH = 0.025
"""The share by which another codec's shorter drafts fall short of their median. Faulty molecules of ours vary more."""
AMPLE_SIZE = 1 / 8
"""The pilot takes clusters down to this share of the largest, since the very largest may all be PhiX or dimers."""

# Mates that show no overlap
WIDEST_GAP = 2
"""Bases that neither mate may have read, since repair can make up for them."""
LONGEST_UNSEEN_OVERLAP = 20
"""Bases of overlap that merging may miss. It needs 12 equal ones in a row, which one error can take from so many."""
PAIRS_FOR_NEAR_JOINTS = 64
"""Pairs on which the distances at which mates barely meet are tried."""
PAIRS_FOR_FAR_JOINTS = 24
"""Pairs on which all other distances are tried. They are fewer, since those distances are ten times as many."""
SOUND_BASES = 80
"""Bases at the start of a mate that are still good even in a failing run."""
LEAST_GAINS = 4
"""Pairs that must gain a codeword by a joint. Chance gives hardly one."""
SURE_OVERLAP_DEVIATIONS = 12
"""By which the equal bases of an overlap must beat chance. Pairs of one strand repeat one another, which widens it."""
SWITCH_STEP = 4
"""Bases between the places that are tried for the switch from one mate to the other. Quality falls slowly."""

# Ways to cut the reads
LEAST_OWN = 48
"""Reads with codewords that make a sample. With fewer, those that merely could hold any are the better one."""
LEAST_CODEWORDS = 20
"""Codewords that the judged reads must hold for their count to say anything of a cut."""
LOST_CODEWORDS = 0.5
"""Codewords that a cut may lose for each read that has any. One that loses more reaches into the strands."""
COMMON_SHARE = 0.15
"""The share of the reads that makes a k-mer common. It spares the strands of all but the smallest pools."""
LESS_COMMON_SHARE = 0.02
"""The share that makes a k-mer common in a second try. It finds the vector of a few reads among many."""
JUDGED_LENGTH = 0.9
"""The quantile of lengths by which a cut is judged. The median may be of the shreds of a few strands that took over."""
MUCH_SHORTER = 40
"""Bases beyond the flanks that are worth cutting first. So much of a vector begins to link different strands."""
SOME_SHORTER = 15
"""Bases by which a cut must differ from an earlier one in a read, since decoders allow for less."""
SOME_SHORTER_SHARE = 0.03
"""The share of the reads in which it must so differ to be worth a try."""
LEAST_USUAL_LENGTH = 150
"""While the profile is unknown, reads of up to about this length are never split."""
MOST_USUAL_LENGTH = 2200
"""While the profile is unknown, longer reads are always split, so that they can be linked."""
MOST_EXTRA_BASES = 150
"""Bases that a read of one strand may have beyond it, for flanks that were not learnt."""
LONG_READS = 0.95
"""The quantile of lengths that stands for the longest reads. Above it lie ligated ones."""
FRAGMENT_SHARE = 0.8
"""Reads with under this share of a strand are fragments. Deletions alone leave more."""
FRAGMENT_SPREAD = 0.35
"""Fragments' lengths spread by this share of their median, decile to decile. Errors and ends make up to a quarter."""
LONGEST_FRAGMENTS = 350
"""Bases. Longer reads of all lengths are more likely ligated strands or other DNA than fragments."""
WORST_FRAGMENT_ERRORS = 0.03
"""The error rate beyond which fragments do not overlap well enough to be joined."""
LEAST_EXPECTED = 5
"""Codewords that a sample must have room for, before their lack shows it to be noisy."""
SHORTENED = 0.1
"""The share of a strand by which deletions may leave a ligated read short of a whole number of them."""
