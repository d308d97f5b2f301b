from numpy.typing import ArrayLike

from dloco_cli.base.arrays import Bytes, Ints, Words

class Batch:
    bases: Bytes
    offsets: Ints
    names: Words
    """A hash of each read's name, which its mate shares. 0 where there is none."""
    primer_edits: Bytes
    """The edits in the primers that each read was cut at. 0 where none were asked for."""
    longest: int
    def __init__(
        self, bases: Bytes, offsets: Ints, names: Words | None = None, primer_edits: Bytes | None = None
    ) -> None: ...
    def __len__(self) -> int: ...
    @property
    def lengths(self) -> Ints: ...
    @property
    def size(self) -> int:
        """The number of bases."""
    def part(self, start: int, stop: int) -> Batch:
        """Consecutive sequences, without a copy."""
    def take(
        self,
        rows: ArrayLike,
        flips: ArrayLike | None = None,
        begins: ArrayLike | None = None,
        ends: ArrayLike | None = None,
    ) -> Batch: ...
