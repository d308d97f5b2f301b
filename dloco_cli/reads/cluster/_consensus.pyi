from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Mask

def make_drafts(members: Batch, bounds: Ints, diagonals: Ints, votes: int) -> tuple[Batch, Ints, Mask, Ints]:
    """The drafts; each member's diagonal in its draft and whether it fits it; each draft's agreed stretch.

    With `votes` of 0 it votes until the draft is stable. Otherwise it stops after so many, and all but the drafts
    describes the last vote and not its outcome.
    """
