from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Words
from dloco_cli.channel.lab import Synthesis

def synthesise(strands: Batch, seeds: Words, synthesis: Synthesis, rates: tuple[float, float, float]) -> Batch: ...
