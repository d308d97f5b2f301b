"""The tuned numbers for fitting a lab.

After changing one, run tools/fit_labs.py and benchmarks/real_pools.py.
"""

# What a pilot must have
LEAST_DESIGNS = 20
"""With fewer, even one unread design is over 5% of the pool."""
LEAST_READS = 100
"""With fewer, an Illumina run may show no error at all."""
LEAST_DEPTH = 0.5
"""Below it, hardly a design is read twice, and an uneven pool looks like an even one."""
LEAST_COVERED = 0.5
"""The share of its design that a read must cover, on average. Counts of shorter fragments measure the breaks."""

# How unevenly oligos are made
RAREST = 1 / 256
"""The least abundance, against the mean, that is told from none. It takes a depth of hundreds to see it."""
STEPS_AN_OCTAVE = 3
"""Abundances between one and its double. They then blur a pool by 7%, and the evenest real one varies by 28%."""
MOST_ABUNDANCES = 16
"""Lines of the table in a lab's file. Neighbours are joined where that changes the unread share least."""
NEGLIGIBLE_SPREAD = 0.0005
"""Neighbours are joined anyway if that loses no more variance than this, on the scale of logarithms."""
FITTING_ROUNDS = 1500
"""Of expectation and maximisation. The unread shares then move by under a hundredth of a point."""

# Errors
SIMULATED_DESIGNS = 4000
"""Designs whose reads are simulated, to hold a fit against its pilot."""
SIMULATED_BASES = 6_000_000
"""Bases of those reads, at most: about a second's work."""
CORRECTIONS = 5
"""Rounds in which the rates are moved towards the pilot's. Alignment sees fewer errors than were made."""
NANOPORE_INSERTIONS = 0.002
"""Inserted bases a base from which, if they are also a good share of all errors, reads are taken to be a nanopore's."""
NANOPORE_INSERTED_SHARE = 0.17
"""That share. It is 0.3 in nanopore reads, and at most 0.12 for any synthesis that we have seen."""
LONG_DELETION = 5
"""Bases from which a deletion is long, as in the channel's model."""
FEWEST_MOLECULES = 0.1
"""With so few of an oligo, each that is there at all has just one."""
MOST_MOLECULES = 60
"""With more molecules of an oligo, its reads hardly ever share one, and errors of synthesis look like any others."""
SHARING_DEVIATIONS = 3
"""By which reads must share more errors than they would by chance, for any to be put down to synthesis."""
MOST_FROM_SYNTHESIS = 0.95
"""The share of each kind of error that can be. No sequencer is perfect."""
MOST_READ_SPREAD = 3
"""The spread of the error rate between reads, at most. A few chimeras would make it any size."""
MOST_BURST = 0.6
"""The chance of a burst, at most. Nanopore reads have 0.25."""
OUTLIER_DEVIATIONS = 3
"""A read's errors count for the spread only up to so many deviations above their mean."""
MOST_JUNK = 1000
"""Junk reads for each true one that a channel takes."""
SHOWN_DEPTHS = (5, 10, 20)
"""At which the pilot, thinned, is set beside its lab."""
BOTH_WAYS_SHARE = 0.1
"""The share of reads that the rarer direction must have, for reads to come both ways."""
