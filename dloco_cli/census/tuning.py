"""The tuned numbers of a census. Those of one alignment stand in `_matcher.pyx`.

After changing one, run benchmarks/census.py.
"""

# The index
KMER_LENGTHS = range(8, 16)
"""Shorter ones are everywhere, and longer ones fit no entry of the index."""
KMER_SPARSENESS = 64
"""Possible k-mers for each that the designs have, so that few of a read's are found by chance."""
COMMON_KMER = 48
"""A k-mer that more designs have is part of a primer or of a backbone, and says nothing of which design was read."""
SHORTEST_FLANK = 8
"""Bases that all designs must share at an end for those to be a flank, and not chance."""
SHORTEST_CORE = 24
"""Bases that are left between the flanks, at least, for designs that differ only in a short barcode."""
SAMPLED_DESIGNS = 2000
"""Designs from which the worth of a matching base is measured."""

# Work
READS_A_TASK = 4096
"""Reads that one thread matches at a time."""
KEPT_READS = 4_000_000
"""Reads whose single errors are kept, to find those that an oligo's reads share. It bounds the memory."""
KEPT_OF_A_DESIGN = (8, 64)
"""The least and the most of those for each design. An error in so many reads is in all, but for a rare chance."""
LONGEST_MATE = 320
"""Bases of a read that may be one of a pair. Illumina's longest have 301."""
COUNTED_STRANGERS = 200_000
"""Unexpected reads that are compared with one another. One that is common shows among so many."""
STRANGER_BASES = 200
"""Bases by which they are compared."""

# The summary
SHOWN_STRANGERS = 10
"""The commonest unexpected sequences that are listed."""
GC_STEP = 5
"""Per cent of GC in a class of designs."""
BURST_REACH = 3
"""Bases within which a second error counts as part of a burst, as in the channel's model."""
UNTRIMMED_BASES = 10
"""A read with so many bases beyond its design still has adapters."""

# Breaks
FRAYED = 5
"""Bases from the end of a strand within which a break cannot be told from errors, or from a library's tail."""
SHORTEST_PIECE = 40
"""Bases of a strand that are found in nearly any read that has them."""
LENGTH_CLASS = 10
"""Bases by which the lengths of pieces are counted."""
LOST_UP_TO = range(0, 101, 4)
"""Lengths up to which a clean-up may lose all fragments."""
CLEAN_UP_RISES = (10, 400, 30)
"""The least and the most bases over which its yield may then rise to the full, and the steps between them."""
STRAY_PIECES = 1e-4
"""The share of pieces that may be of any kind, as chimeras are. Else one of them would steer the fit."""
RATE_STEP = 0.1
"""In the logarithm of the rate, over which its error is measured."""
UNBROKEN_ENDS = 0.15
"""Of the reads that start before their strand, the least share that starts with its molecule, even in old DNA."""
PILED_UP = 0.05
"""If this share of the reads has just one length, the sequencer may have ended them."""
TAIL_BASES = 10
"""That a library may have put before the fragment in such a read."""
