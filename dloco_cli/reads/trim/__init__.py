"""Cuts primers, adapters, tails and vectors off reads."""
