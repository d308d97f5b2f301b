"""Reads to a file, in stages that take a `Run` and return one. `schedule.py` says in which order: start there."""
