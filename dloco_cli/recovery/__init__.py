"""Reads to a file. Start with the table in `stages.py`, which `driver.py` goes through."""
