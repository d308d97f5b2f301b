from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask, Words

PATTERNS_AT_ONCE: int
SCREENED_AT_ONCE: int

def search(sequences: Batch, masks: Words, lengths: Sequence[int], most_edits: Sequence[int]) -> Ints: ...
def lack_all(sequences: Batch, groups: NDArray[np.uint32]) -> Mask: ...
