"""The tuned numbers for checking an order, and for trying it."""

WORTH_COMPRESSING = 0.2
"""The share by which a file must shrink for a warning that it could be compressed."""
SAMPLED_STRETCHES = 8
"""Stretches along a file that are compressed to tell, since its parts may differ."""
STRETCH_BYTES = 1 << 14
"""Bytes in each such stretch: enough for a compressor to find its repeats."""
STRANGERS_STRANDS = 2048
"""Strands in which the code is sought when an order is read back. They show it as well as all would."""
CHECKED_BYTES = 2_500_000
"""Bytes of a pool's files that are read back: about half a second's worth."""
MOST_READ_BACK = 2_000_000
"""Bytes that are read back of one file, at most: its first block."""
FILE_COST = 200_000
"""What it costs to read a file back beyond its size, in bytes: some 40 ms."""
SEARCHED_FILES = 2
"""Files of a pool in whose oligos the code is sought too. All have the same code, and differ only in their primers."""
REPEATED_SHARE = 0.1
"""If so many of a file's first sequences are oligos of the first sheet, it holds reads, and is no further sheet."""
MEASURED_READS = 2000
"""Reads from which `simulate` measures its model's errors. Even Illumina's then come to about a thousand."""
SHOWN_OFFERS = 4
"""Designs that a plan lists. Dearer ones only add parity."""
DEAREST_OFFER = 3
"""Times the best price, up to which they are listed."""
