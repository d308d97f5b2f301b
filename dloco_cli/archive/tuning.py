"""The tuned numbers for reading an archive. Those that decide what is written belong to the format, and stand with it.

After changing one, run benchmarks/stress.py and benchmarks/orders.py.
"""

# Memory
CHUNK_ROWS = 1 << 17
"""Calls that are worked on together: enough to be cheap for each, and a few megabytes."""
SAMPLE_ROWS = 1 << 17
"""Distinct strands in a store's sample. They count those of any archive to within a per cent."""
BUCKET_ROWS = 1 << 19
"""Calls that are sorted into blocks in memory. A larger store is first dealt into buckets of this size."""
COPY_BYTES = 1 << 20
"""Bytes of the file that are handed on at a time."""

# The vote on banners
MOST_ARCHIVES = 32
"""Archives that one vote lists, at most. Each further one leaves too few strands to be spelt out."""
LINK_WEIGHT = 3
"""The weight of strands that straddle two bytes. Among many archives, only they tell which bytes belong together."""
ABSENT_DESCRIPTORS = 16
"""Descriptors that are not there, by which the chance of showing one is measured."""
VERSION_DEVIATIONS = 3.5
"""By which strands must agree with the version byte to be of some archive."""
PROOF_A_DOUBLING = 2
"""Further bits of proof for each time that an archive would be twice as large as all strands seen."""
AMPLE_BANNER_BITS = 600
"""Bits of banner from which a single archive would have spelt out its descriptor."""
WRONG_VOTES = 0.1
"""The share of votes against the version that wrong strands may cast, where there is an archive."""

# Blocks
BLAMELESS_TRUST = 40
"""A strand with the wrong banner and no codeword weaker than this is another archive's."""
ENOUGH_WHOLE = 8
"""Whole strands whose last address is within about an eighth of the last one written."""
LEAST_ADDRESS_DOUBT = 0.003
"""The chance that an address is wrong, however it was trusted."""
MOST_UNCHECKED_ERRORS = 50
"""Wrong rows that a group may be expected to have, for it to be solved again without spare rows to check it."""
MOST_SURPLUS = 1 << 14
"""Surplus rows that are used. Locating errors is quadratic in them, so the least trusted beyond this are left out."""
CHECK_BITS = 40
"""Bits of surplus rows that must agree for a block to be believed without the hash."""
LEAST_VOTING_CHANCE = 0.01
"""The chance below which a call gets no vote, since it would nearly always be wrong."""

# What solved columns teach
LEAST_CODEWORD_DOUBT = 1e-3
"""The chance that a codeword is wrong, however it was trusted, so that one cannot condemn its strand."""
FOREIGN_CALL_ODDS = 0.01
"""The prior odds that a call is of no strand of this block."""
SPARE_BITS = 3
"""Bits beyond those of an address by which a call looks its address up, so that few wrong ones fit."""
AMPLE_KNOWN_BITS = 40
"""Agreement in more known bits proves no more, and could overflow."""

# Archives that share a tube
MOST_ITERATIONS = 60
"""Passes of belief propagation, at most. What has not settled by then is left to the outer code."""
SETTLED_CHANGE = 0.01
"""It stops once no claim's chance changes by so much in a pass."""
MOST_STRETCHES = 64
"""Stretches of an archive's addresses that each learn their share of filled rows. An encoder fills only the first."""
LEAST_STRETCH = 16
"""Addresses in such a stretch, at least, for that share to be more than noise."""
LEAST_FILLED = 1e-3
"""The least share of filled rows that is assumed, so that no claim is ruled out."""
MOST_FILLED = 0.98
"""The greatest share of filled rows that is assumed, so that no claim is certain."""
MOST_CHECK_BITS = 40
"""Bits of banner and padding that count for a claim. More would only cost the sums their precision."""
LEAST_OWNER_CHANCE = 0.3
"""A strand that is less likely than this to be an archive's would do it more harm than good."""
DOUBTLESS = 0.99
"""The chance from which a strand's owner counts as known, and all its reads vote."""
MOST_CLAIMS = 16_000
"""Claims among which the true rows are sought. They take up to 256 MB, and some seconds."""
MOST_UNNAMED_ROWS = 1024
"""Rows of the largest archive that is sought by its first strand. One with more stands out in a vote."""
ADDRESS_ROOM = 2
"""Bits of address that an encoder may take beyond the least that k needs: for parity, and for skipped rows."""
WORST_FIT = 0.04
"""The share of a strand that an encoder would leave unused, beyond what the best field does."""
MOST_PADDING = 3
"""Rows that an encoder may fill with padding. A size that leaves more is of no first strand."""
SHAPES_A_TASK = 2048
"""Shapes of archive that one thread tries at a time."""

# A file that was ordered twice
MOST_WRONG_RIVALS = 0.1
"""The share of the addresses with two strands that may be data rows. Two orders of one file agree in those."""
MOST_UNKNOWN_ROWS = 4096
"""Rows of parity whose order is worked out. The time grows with their cube, and is some seconds for so many."""

# Salvage
READS_OVER_STRAYS = 2
"""Times the reads of any known stray that a strand needs, if nothing else confirms it. Three in four are known."""
