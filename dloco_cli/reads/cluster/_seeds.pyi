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
) -> tuple[Words, Ints]:
    """The seeds of these reads in these of the SLICES, bucket by bucket, and the bounds of the buckets."""

def find_shared(seeds: Words, first_rows: Ints) -> Words:
    """The seeds whose k-mer stands more than once, k-mer by k-mer and otherwise in order, as these words:

    | the first of its k-mer: 1 | read: 50 | position: 12 | read backwards: 1 |
    """
