"""Turns a finished decode into its report: the figures of the run and, on failure, the cause and the advice."""
