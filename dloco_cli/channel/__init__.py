"""Simulated synthesis and sequencing errors."""
