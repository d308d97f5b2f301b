from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints

def parse_sam(data: bytes) -> tuple[Batch, int, Ints, bool]: ...
