"""The tuned numbers for reading an order and checking it.

After changing one, run benchmarks/sheets.py.
"""

# Finding the code
SAMPLED_ROWS = 48
"""Rows in which codewords are sought. An archive that is too small to show in them does once the others are read."""
TRIED_PLACEMENTS = 8
"""Places for a strand that are tried for each list of codes. The true one is nearly always the first."""
FAILED_GROUPS = 6
"""Groups of rows with like flanks that may show no archive. The largest go first, so any others are faulty rows."""
STRAY_ROWS = 3
"""So few rows of an archive that had more are faults of the sheet, and no part of the order."""
SEARCHED_LENGTHS = 3
"""The commonest lengths of row, in which an R of the user's own is sought."""
TRIED_WORD_LENGTHS = 24
"""Ends and lengths of codewords for which that R is worked out. A flank makes a dozen wrong ones look as good."""
DIVIDED_WORDS = 8
"""Codewords whose indices are divided. Six in ten of their pairs have R itself as their greatest common divisor."""
LEAST_R = 50
"""No smaller R is safe."""
NEARLY_ALL = 0.9
"""The share of a file's first sequences that must be exact oligos, for it to be a further sheet and not reads."""

# The constraints that a sheet shows
FALSE_CONSTRAINT = 1e-3
"""The chance that may be left that a motif or a narrow GC window is seen where there was none."""
MOTIF_LENGTHS = range(3, 13)
"""No order avoids a shorter motif, and a longer one is too rare to show."""
MOTIF_STRANDS = 10_000
"""Written strands, and skipped ones, that are searched for it."""

# Work
ROWS_A_TASK = 16_384
"""Rows that one thread reads at a time."""

# What is said
SHOWN_ROWS = 10
"""Faulty or lost rows that a summary names. The report has all."""
LONGEST_STEM = 190
"""Letters of a name that a top-up keeps, which leaves room for a mark in the longest that is written."""
SPARSEST_NUMBERS = 100
"""Names whose numbers span more than so many for each row are a vendor's own, and their gaps say nothing."""
MOST_ROWS_AN_OLIGO = 3
"""With more rows than this for each sound oligo, a file holds reads, whose flanks are not those that were ordered."""
