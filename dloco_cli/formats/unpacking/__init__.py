"""Bytes out of pipes, compressed files and containers, and what kind of file they are."""
