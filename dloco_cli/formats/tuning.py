"""The tuned numbers for reading files. The limits on input stand in `limits.py`."""

# The preview
HEAD_READS = 256
"""Reads at the start of each file from which its pairing is told."""
SPOTS = 256
"""Spots beyond the files' heads that a preview visits in all, which bounds its time."""
SPOTS_A_FILE = 15
"""Spots that it visits in one file, at most. A stretch of a sixteenth of the file then cannot hide."""
LONGEST_PREVIEWED = 2000
"""Bases of a read that a preview keeps, so that a few long reads do not outweigh it."""
SPOT_BYTES = 1 << 15
"""Bytes that are read at a spot: some dozens of reads."""
BGZF_SPOT_BYTES = 1 << 17
"""The same in a BGZF file: two of its largest blocks, and so at least one whole."""
MOST_SPOTS = 4096
"""Spots that a preview keeps, at most, where a run has thousands of files."""
PREVIEW_READS = 4096
"""Reads of all spots together, unless that would leave each with too few or too many."""
LEAST_READS_A_SPOT = 8
"""Reads that it takes to say anything of a spot."""
MOST_READS_A_SPOT = 256
"""Reads of one spot beyond which more would say nothing new."""

# Mates
PROBED_PAIRS = 200
"""Pairs that are merged to tell whether two files hold mates."""
MARK_BASES = 16
"""Bases that mark the reads of one strand. Two strands seldom share so many, and most reads have them right."""
LEAST_OVERLAPPING_SHARE = 0.1
"""The share of the probed pairs that must overlap. Strangers never do, and copies only in a tiny pool."""
LEAST_PAIRS = 3
"""Probed pairs that must overlap, unless there are fewer and all do. One or two may by chance."""
MOST_ALIKE = 0.25
"""Pairs that may overlap in the same direction, as copies do, for each that overlaps head to head, as mates do."""
MATE_DEVIATIONS = 3
"""By which nameless mates must overlap more often than strangers among them do."""
MOST_WAITING = 200_000
"""Reads of one file that may wait for their mates in the other, which bounds the memory."""
FEW_FILES = 8
"""Among so few files, every two are tried as mates."""
SAME_LENGTH = 0.5
"""The share of records that must be equally long for each to be tried as two mates in one."""
INDEXED_NAMES = 32
"""Read names of each file by which its twin is looked up. Some of the first may have been filtered out."""
SOUGHT_NAMES = 8
"""Read names of a file that are looked up among those."""
LONGEST_INDEX = 24
"""Bases in an index read, with a molecular tag."""
COMPARED_NAMES = 64
"""Read names by which two members of a container must show themselves to be mates."""

# Reads that come twice
MOST_LOAD = 0.7
"""The share of the hash table that may fill before it grows. Look-ups slow down steeply beyond it."""
SLOTS_AT_ONCE = 1 << 20
"""Slots of the old table that are moved at a time, which bounds the memory."""

# An order among the reads
COMPARED_ROWS = 64
"""Sequences at the start of a file that tell an order from reads."""
LEAST_ORDER_ROWS = 8
"""Fewer reads may all be different and of one length by chance."""
MOST_HEADS = 1000
"""Files of a container that are looked at for that, which bounds the memory."""

# Dereplicated files
MOST_COPIES = 100
"""Reads that one record counts for, at most. More say nothing new, and could make a small file take hours."""
COPIED_BASES = 1 << 21
"""Bases in a batch of copies: as many as a batch of plain reads has."""

# Sheets
LONGEST_MARKED = 5000
"""Characters in a cell that is searched for a vendor's marks. No oligo is so long, and the search is slow."""
PROBED_ROWS = 500
"""Rows of a sheet from which its column of sequences is told."""
RIVAL_COLUMN = 0.7
"""A column with this share of the fullest one's bases holds sequences too. Primers and barcodes have far fewer."""
BATCH_ROWS = 8192
"""Rows of a sheet that are parsed together."""
SHORTEST_DESIGN = 12
"""Bases in the cells by which a sheet's column of designs is told. CRISPR guides have from 17; few words have 12."""
GARBLED_SHARE = 0.75
"""A cell with this share of A, C, G and T is a sequence with a fault in it, and not a remark."""

# Pipes and watched folders
PATIENCE = 0.5
"""Seconds for which bytes wait to fill a chunk."""
PAUSE = 2.0
"""Seconds without a read that count as a pause. Writers that merely stumble are back sooner."""
TRY_SECONDS_A_READ = 1e-4
"""The time that a try takes for each read. A trickle counts as a pause once we have waited as long as a try would
take."""
PIPE_POLL = 0.05
"""Seconds between looks at a dry pipe, so that an interrupt is soon noticed."""
STUMBLE = 0.005
"""Seconds for which a pipe may be dry before the others are taken in."""
PIPE_BYTES = 1 << 20
"""The most that Linux grants a pipe by default. Its usual 64 kB would wake us for each few hundred reads."""
FOLDER_POLL = 0.25
"""Seconds between looks at a watched folder, each of which lists all its files."""
SETTLING = 3.0
"""Quiet seconds after a new summary, in which a copy that sent it before the last reads would show itself."""
GRACE = 20.0
"""Quiet seconds in a folder that is such a copy, or that looks finished from the start, as an older run's would."""
OPENING_BASES = 32
"""Bases of a file's first read that, with its name, tell a file that has grown from another in its place."""

# Warnings
MOST_WARNINGS = 5
"""Warnings for one file. More would bury those of the others."""

# Price lists and tables of primers
TABLE_BYTES = 2_000_000
"""The largest such file. A real one has a few kilobytes, and a workbook with a logo some hundreds."""
UNPACKED_TABLE_BYTES = 10_000_000
"""The same for a workbook once it is unpacked, which keeps the time to read one to a few seconds."""
