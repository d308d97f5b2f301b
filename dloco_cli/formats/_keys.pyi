from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Mask, Words

def keys_of(reads: Batch) -> Words:
    """A hash of each read's name and letters. 0 for a read with no name."""

def duplex_parts(reads: Batch) -> tuple[Mask, Mask]:
    """Which reads are duplex reads, and which are parents of one."""

def look_up(table: Words, keys: Words, add: bool) -> Mask:
    """Which keys are in the table, whose free slots are 0. The key 0 never is."""
