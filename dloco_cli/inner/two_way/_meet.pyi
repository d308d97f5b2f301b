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
    ) -> None: ...
    def list_words(
        self,
        codeword: int,
        sizes: Ints,
        rows: Ints,
        places: Ints,
        windows: NDArray[np.float32],
        width: int,
        is_narrow: bool,
    ) -> tuple[Bytes, Words, Floats, Floats, Floats, Floats]: ...
