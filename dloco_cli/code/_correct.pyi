from dloco_cli.base.arrays import Bytes, Ints, Words
from dloco_cli.code._codebook import Codebook

def correct_strands(book: Codebook, table: Ints, strands: Bytes) -> tuple[Words, Bytes]: ...
