import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch

def list_kmers(reads: Batch, k: int) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
    """Each k-mer that holds no N, its reverse complement, and the read that it is in."""
