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
