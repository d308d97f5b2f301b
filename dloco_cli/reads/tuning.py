"""The tuned numbers for telling strands from other DNA, and for measuring errors."""

SHORTEST_INSERT = 40
"""Bases. A shorter stretch of a read is a scrap: it could neither be linked to another nor hold a codeword."""
FEW_HOMOPOLYMERS = 0.4
"""A read with at most this share of random DNA's long homopolymers looks like a strand. Errors make fewer."""
HOMOPOLYMER_DEVIATIONS = 3
"""By which a sample must lack long homopolymers for some of its reads to be taken for strands."""
LEAST_ERROR_RATE = 2e-4
"""The least rate of each kind of error, so that a clean sample does not rule it out."""
MOST_ERROR_RATE = 0.3
"""The greatest rate of each kind of error. A higher measure is of reads that did not align."""
