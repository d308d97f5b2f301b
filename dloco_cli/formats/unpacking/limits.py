"""Limits far above real data (the longest nanopore read on record has about 4 million bases)."""

from dloco_cli.base.errors import InputError

MAX_LINE = 16_000_000
MAX_READ = 16_000_000
MAX_RECORD = 3 * MAX_READ
MAX_NESTING = 3
MAX_MEMBERS = 100_000
MAX_FOLDER_DEPTH = 900
"""Only a copy that has run in a circle goes deeper, and Python's own tools fail just short of 1,000."""
MAX_WORKBOOK_BYTES = 1_000_000_000
"""Unpacked. Excel's own limit of a million rows takes about a third of it."""
MAX_SHEET_ROWS = 1 << 20
"""Excel's own limit."""
MAX_SHEETS = 255


class LimitError(InputError):
    """Past a limit of a container. It ends the outermost one, where other errors end only a member."""


class DamagedError(InputError):
    """Nothing more can be had from this file. The other files of a run are used all the same."""


def check_limits(line: int = 0, read: int = 0, record: int = 0) -> None:
    if line > MAX_LINE:
        raise InputError(f"a line is longer than the limit of {MAX_LINE:,} characters; give sequencer reads")
    if read > MAX_READ or record > MAX_RECORD:
        raise InputError(f"a read is longer than the limit of {MAX_READ:,} bases; give sequencer reads, not a genome")


def check_container(nesting: int, members: int) -> None:
    way_out = "unpack it and give the folder"
    if nesting > MAX_NESTING:
        raise LimitError(f"tar and zip files are nested deeper than the limit of {MAX_NESTING}; {way_out}")
    if members > MAX_MEMBERS:
        raise LimitError(f"it holds more than the limit of {MAX_MEMBERS:,} files; {way_out}")
