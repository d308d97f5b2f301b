from numpy.typing import ArrayLike

from dloco_cli.base.arrays import Bytes, Ints, Words

class Batch:
    bases: Bytes
    offsets: Ints
    tags: Words
    """One number a sequence, which follows it through `part` and `take`."""
    longest: int
    def __init__(self, bases: Bytes, offsets: Ints, tags: Words | None = None) -> None: ...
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
    ) -> Batch:
        """Copies of the sequences `rows`, cut to [begins, ends), then reverse-complemented where `flips` says."""
