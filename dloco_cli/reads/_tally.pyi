from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask

UNALIGNED: int

def count_errors(reads: Batch, originals: Batch, diagonals: Ints) -> tuple[Ints, Ints]:
    """By position: covered, substituted, inserted, deleted, deletions begun. By quality: covered, substituted."""

def place_bases(reads: Batch, originals: Batch, diagonals: Ints) -> tuple[Ints, Mask]:
    """For each base of the reads: where in its original it stands, or UNALIGNED; and whether it is inserted before."""

def count_repeats(reads: Batch) -> Ints:
    """In each read, the bases that equal the last but one."""

def count_homopolymers(reads: Batch, ell: int) -> Ints:
    """In each read, the homopolymers of more than `ell` equal letters."""
