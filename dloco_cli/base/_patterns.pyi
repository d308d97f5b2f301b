from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Words

def search(sequences: Batch, masks: Words, length: int, most_edits: int) -> Ints:
    """Rows of (sequence, begin, end, edits). `masks` has each letter's places in the pattern and in its mirror."""
