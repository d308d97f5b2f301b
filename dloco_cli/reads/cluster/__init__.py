"""Finds the reads of one strand, and makes their consensus. Start with `linking.py`."""
