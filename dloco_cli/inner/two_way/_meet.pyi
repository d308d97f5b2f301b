from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Floats, Ints, Words
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.two_way.learnt_channel import Bursts

BAND_CELLS: int
MOST_JOINT_READS: int
LISTED_WORDS: int

class Meeting:
    def __init__(
        self,
        book: Codebook,
        reads: Batch,
        weights: NDArray[np.float32],
        bursts: Bursts,
        priors: Floats,
        places: Sequence[int],
        most_width: int,
    ) -> None:
        """`priors` are by direction, step and window of four letters. The beams meet at `places` of the codeword."""
    def list_words(
        self, codeword: int, sizes: Ints, rows: Ints, places: Ints, windows: NDArray[np.float32], width: int
    ) -> tuple[Bytes, Words, Floats, Floats, Floats, Floats]:
        """Each cluster has `sizes` of the `rows`. Each row has a window at its entry and one at its exit: the `places`
        of their first cells, and the weight of each cell.

        For each cluster: some concatenables, their messages, their weights, the weight of all others, and the chance
        that a prefix and a suffix of the beams meet at the same place in every read.
        For each row: what the listed ones say of its entry and of its exit.
        """
