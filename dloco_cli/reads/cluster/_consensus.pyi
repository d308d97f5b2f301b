from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask

def make_drafts(members: Batch, bounds: Ints, diagonals: Ints, votes: int) -> tuple[Batch, Ints, Mask, Ints]: ...
