from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, Words
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads.noise import Noise

def repair_reads(
    book: Codebook, reads: Batch, noise: Noise, most_edits: int
) -> tuple[Words, Floats, Ints, Ints, Floats]: ...
