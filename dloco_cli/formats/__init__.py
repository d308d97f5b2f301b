"""Sequence files in and out."""
