from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Ints, Mask

def join_fragments(fragments: Batch, bounds: Ints, starts: Ints, are_copies: Bytes, k: int) -> tuple[Batch, Mask]: ...
