"""Noisy reads to strand messages, each with a confidence."""
