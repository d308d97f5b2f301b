"""The tuned numbers of clustering. The levels of the search stand in `searches.py`.

After changing one, run benchmarks/speed.py, scale.py and limits.py.
"""

# Linking
LINKING_TASKS = 16
"""Tasks of a stage, so that threads end together, unless the run is so small or large that other limits decide."""
LEAST_SEEDED_READS = 2048
"""Reads in a task of seeding, at least. Fewer would cost more to hand out than to seed."""
LEAST_TESTS = 1 << 15
"""Seeds times partners in a bucket, at least. Fewer would cost more to hand out than to test."""
BUCKET_TESTS = 1 << 20
"""Seeds times partners in a bucket, at most, so that it sorts within the processor's cache and takes under a second."""
LARGEST_BUCKET = 1 << 23
"""Seeds at which a bucket is cut off. Only a flank in millions of reads fills one so, and it would link nothing."""
LEAST_YIELD = 0.02
"""A search stops if all its waves would not join this share of the reads, so that foreign ones cost little."""
TRIAL_WAVES = 2
"""Waves after which that yield can be foretold."""
EVENED_READS = 4
"""Reads that an evened sample keeps of each cluster. A few keep a small pool from shrinking to nothing."""
EDIT_BASES = 5.5
"""Among fragments, which have few errors, so many more matching bases make up for an edit."""
STRANGER_DEVIATIONS = 0.7
"""Times the root of an overlap, by how much a link must beat strangers: over five deviations of their distance."""
LETTER_SAMPLE = 512
"""Reads from which the share of repeated letters is measured, to within a per cent."""
MOST_LETTERS = 3.85
"""The effective letters of our strands, at most. Errors and flanks must not make k-mers seem rarer than they are."""
MATCHED_ERRORS = (0.08, 0.15)
"""The error rates above which a read needs the second level of the search, and the third, to find its own strand."""
MATCHING_WAVES = (4, 4)
"""The slices of k-mer space in each wave of matching. A strand has no errors of its own, so few k-mers find it."""

# Clusters and drafts
BEAM_COST = 100
"""The cost of a lone read, in reads of a large cluster. It falls with the square of the size, as the beam is needed
less."""
SPARE_BASES = 3
"""A draft starts from a read so much longer than the rest, since a vote drops a base sooner than it finds one."""
AGREED_MARGIN = 8
"""Bases by which the stretch on which a cluster's reads agree may be off."""
BOLD_SHARE = 0.3
"""The share of the votes from which an early vote inserts a base. Noise scatters the votes for a missing one."""

# Contigs
WITNESS = 4
"""The weight of one molecule at a base. It can be halved twice, for poor qualities and for copies."""
POOR_QUALITY = 5
"""Half the Phred value at which a base has half the weight, as where two mates disagree."""
GRAPH_K = 12
"""Bases in a k-mer of a contig's graph: few enough to fit between two errors, and too many to recur nearby."""
WRONG_AT_WEIGHT = (0.3, 0.1, 0.03, 0.01, 0.004, 0.002, 0.002, 0.001, 0.0003)
"""The chance that a contig's base is wrong, by the weight with which it beat its rival."""
