from collections.abc import Sequence

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Words

PATTERNS_AT_ONCE: int

def search(sequences: Batch, masks: Words, lengths: Sequence[int], most_edits: Sequence[int]) -> Ints: ...
