"""The tuned numbers for telling strands from other DNA, and for measuring errors."""

SHORTEST_INSERT = 40
"""Bases. A shorter stretch of a read is a scrap: it could neither be linked to another nor hold a codeword."""
