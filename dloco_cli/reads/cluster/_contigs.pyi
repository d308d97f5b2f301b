from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Mask

def join_fragments(fragments: Batch, bounds: Ints, starts: Ints, are_copies: Bytes, k: int) -> tuple[Batch, Mask]:
    """A contig for each cluster, and whether each fragment lies on it. `starts` are the fragments' rough places."""

def longest_unmasked(reads: Batch, masked: Bytes, k: int) -> Ints:
    """Rows of (begin, end) of each read's longest stretch that no masked k-mer touches. `masked` has a bit for each."""
