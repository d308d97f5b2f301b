import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints

def residues_of_q(ell: int, lengths: Ints, moduli: Ints) -> NDArray[np.int16]: ...
def seek_codewords(
    reads: Batch, ell: int, lengths: Ints, moduli: Ints, halves: NDArray[np.int16]
) -> tuple[Ints, Ints]: ...
