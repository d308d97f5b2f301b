import numpy as np
from numpy.typing import NDArray

from dloco_cli.base.arrays import Bytes, Words
from dloco_cli.code.codebook import CodeLike

class Codebook:
    """A code compiled for strands of K concatenables."""

    m: int
    ell: int
    K: int
    R: int
    bits: int
    span: int
    """Bases in a concatenable."""
    length: int
    """Bases in a strand."""
    words: int
    """64-bit words that hold a strand's message, first bit highest."""
    def __init__(
        self,
        code: CodeLike,
        K: int,
        after: list[int],
        forbidden: list[bool],
        weights: NDArray[np.object_],
        completions: NDArray[np.object_],
    ) -> None: ...
    def write(self, messages: Words) -> Bytes: ...
