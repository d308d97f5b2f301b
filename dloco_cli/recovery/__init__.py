"""Reads to a file: spends as much effort on the reads as the archive needs, and no more."""
