from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats
from dloco_cli.channel.lab import Texture

def mutate(
    strands: Batch, badness: Floats, texture: Texture, rates: tuple[float, float, float], seed: int
) -> Batch: ...
