"""Limits far above real data (the longest nanopore read on record has about 4 million bases)."""

from dloco_cli.base.errors import InputError

MAX_LINE = 16_000_000
MAX_READ = 16_000_000
MAX_RECORD = 3 * MAX_READ


def check_limits(line: int = 0, read: int = 0, record: int = 0) -> None:
    if line > MAX_LINE:
        raise InputError(f"a line is longer than the limit of {MAX_LINE:,} characters; give sequencer reads")
    if read > MAX_READ or record > MAX_RECORD:
        raise InputError(f"a read is longer than the limit of {MAX_READ:,} bases; give sequencer reads, not a genome")
