"""Finds the mates of paired reads, and merges them."""
