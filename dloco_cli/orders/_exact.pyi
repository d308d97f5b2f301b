from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Symbols, Words
from dloco_cli.code._codebook import Codebook

def read_exactly(book: Codebook, oligos: Batch, start: int) -> tuple[Words, Symbols, Words]: ...
