"""The tuned numbers that decide what is held in memory and what goes to disk.

After changing one, run benchmarks/scale.py.
"""

LEAST_MAPPED = 1 << 16
"""Bytes from which a task's result is mapped. A process may have only some 65,000 mappings."""
HELD_BYTES = 48 << 20
"""Bytes of results that stay in memory, so that a run of a few hundred thousand reads never touches the disk."""
LARGEST_ARRAY = 1 << 30
"""Bytes from which a working array is mapped: 64 million reads' worth. Writing all over a mapped file is slow."""
MEMORY_BYTES = 32 << 20
"""Bytes that a spool holds in memory, so that a file of some megabytes needs no scratch disk."""
LAST_TRY_SECONDS = 1
"""After a time limit, in which reads that waited in a pipe are still tried."""
