"""The tuned numbers for parting a run into its archives.

After changing one, run benchmarks/orders.py.
"""

# The search
SMALL_PART = 1 << 25
"""Bases up to which a part may go to a worker process. A larger one spends its time in kernels, which threads share."""
MANY_PARTS = 12
"""Small parts from which worker processes repay their start."""
LEAST_LEFT = 2
"""Leftover reads that are worth a look. No archive has fewer strands."""
PARTED_BY_BANNERS = 5
"""Archives that their strands alone can part. Among more, one that fails is put down to their number."""
MOST_FAILURES = 6
"""Archives of one tube that may fail before the rest are given up. Those are less complete, and would fail too."""
KEPT_PRINTS = 1024
"""Strands of a part that are remembered, to tell whether they are another part's strays."""

# Strays
STRAY_SHARE = 0.1
"""Below this share of the smallest good part's reads, or of an archive's needed strands, reads are cross-talk."""
FEW_STRANDS = 13
"""Strands below which a part holds no archive. One with the usual parity has more."""
MOSTLY_KNOWN = 0.8
"""The share of a part's strands that must be other archives' for all to be strays. Some of the rest may be wrong."""

# Parts
LABEL_SAMPLE = 60_000
"""Reads from which primers are learnt. The smallest of 200 files then has some dozens."""
LEAST_PART_READS = 13
"""Reads that a part needs. Smaller ones come of k-mers that straddle the end of a primer."""
LEAST_PART_SHARE = 0.001
"""The share of a usual part's reads that it needs as well, for the same reason in a deep run."""
PREVIEWED_BATCHES = 16
"""Batches of a part that make its preview, and that are sorted together."""

# Sorting by primers
LABEL_KMER = 12
"""Bases in a k-mer of a primer. Two of 400 primers then seldom share one."""
END_BASES = 80
"""Bases at each end of a read that are looked at: room for an adapter and a primer."""
LEAST_PRIMER_COUNT = 8
"""Reads that must hold a primer's k-mer, so that chance makes none."""
LEAST_PRIMER_EXCESS = 8
"""How many times as common as an ordinary k-mer it must be, so that depth alone makes none."""
TOGETHER = 0.2
"""The share of a k-mer's reads that must hold another for the two to be of one file. Errors hide the rest."""
LEAST_KMERS = 6
"""K-mers that must go together to make a label. Fewer are scraps of a primer's edge."""
SHARED = 0.5
"""A label with this share of the reads may be a flank that all files have."""
MOST_LABELS = 2000
"""Labels that are kept: ten times the files of the largest pool."""
