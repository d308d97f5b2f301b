from typing import Any

from numpy.typing import NDArray

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Ints, Words
from dloco_cli.reads.cluster.searches import Search

SLICES: int
MOST_SEEDED_READS: int
MAX_KMER: int

def find_seeds(
    reads: PackedReads, rows: range, members: NDArray[Any], search: Search, slices: range, buckets: int
) -> tuple[Words, Ints]: ...
def find_shared(seeds: Words, first_rows: Ints) -> Words: ...
