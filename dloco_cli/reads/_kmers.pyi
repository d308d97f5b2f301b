import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints

def list_kmers(reads: Batch, k: int) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]: ...
def unmasked_stretches(reads: Batch, masked: Bytes, k: int, least: int) -> tuple[Ints, Ints]: ...
