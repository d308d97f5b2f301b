from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints

def count_errors(reads: Batch, originals: Batch, diagonals: Ints) -> tuple[Ints, Ints]:
    """By position: covered, substituted, inserted, deleted, deletions begun. By quality: covered, substituted."""
