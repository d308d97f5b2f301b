"""The tuned numbers for telling strands from other DNA, and for measuring errors."""

SHORTEST_INSERT = 40
"""Bases. A shorter stretch of a read is a scrap: it could neither be linked to another nor hold a codeword."""
FEW_HOMOPOLYMERS = 0.4
"""A read with at most this share of random DNA's long homopolymers looks like a strand. Errors make fewer."""
HOMOPOLYMER_DEVIATIONS = 3
"""By which a sample must lack long homopolymers for some of its reads to be taken for strands."""
FEWEST_FOREIGN = 0.5
"""The least share of random DNA's long homopolymers that other DNA is taken to have. A real pool had 0.6."""
KINDS_APART = 3
"""Times as many as our reads that it must have. Our own worst reads have up to about twice as many as the rest."""
MIXTURE_NATS = 6
"""The evidence from which a run is taken to hold other DNA."""
LEAST_ERROR_RATE = 2e-4
"""The least rate of each kind of error, so that a clean sample does not rule it out."""
MOST_ERROR_RATE = 0.3
"""The greatest rate of each kind of error. A higher measure is of reads that did not align."""
