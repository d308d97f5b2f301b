from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, Mask, Words
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads.noise import Noise

def decode_clusters(
    book: Codebook,
    members: Batch,
    bounds: Ints,
    diagonals: Ints,
    drafts: Batch,
    starts: Ints,
    spreads: Ints,
    noise: Noise,
    width: int,
) -> tuple[Words, Floats, Mask]: ...
