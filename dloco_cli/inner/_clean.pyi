from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Words
from dloco_cli.code._codebook import Codebook

def find_clean(book: Codebook, reads: Batch) -> tuple[Words, Ints]: ...
