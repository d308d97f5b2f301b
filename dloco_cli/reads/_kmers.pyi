import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints

def list_kmers(reads: Batch, k: int) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
    """Each k-mer that holds no N, its reverse complement, and the read that it is in."""

def longest_unmasked(reads: Batch, masked: Bytes, k: int) -> Ints:
    """Rows of (begin, end) of each read's longest stretch that no masked k-mer touches. `masked` has a bit for each."""
