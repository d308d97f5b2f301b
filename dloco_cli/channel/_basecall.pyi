from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Floats
from dloco_cli.channel.lab import Texture

def basecall(
    molecules: Batch, badness: Floats, texture: Texture, starts: Floats, misread: Floats, qualities: Bytes, seed: int
) -> Batch: ...
