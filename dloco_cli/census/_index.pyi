import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Words

MOST_DESIGNS: int
LONGEST_DESIGN: int

def list_kmers(designs: Batch, begins: Ints, ends: Ints, k: int) -> Words: ...
def drop_common(entries: Words, designs: int, common: int, enough: int) -> tuple[int, Bytes]: ...
def bucket_starts(entries: Words, bits: int) -> NDArray[np.uint32]: ...
