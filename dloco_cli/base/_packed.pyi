from collections.abc import Iterable

from numpy.typing import ArrayLike

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints
from dloco_cli.base.chunks import Chunk

def pack_bases(bases: Bytes) -> tuple[Bytes, int]: ...

class PackedReads:
    chunks: tuple[Chunk, ...]
    size: int
    """The number of bases."""
    longest: int
    def __init__(self, chunks: Iterable[Chunk]) -> None: ...
    def __len__(self) -> int: ...
    def lengths(self, rows: ArrayLike) -> Ints: ...
    def take(self, rows: ArrayLike, flips: ArrayLike | None = None) -> Batch: ...
