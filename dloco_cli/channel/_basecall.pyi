from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Floats
from dloco_cli.channel.model import Texture

def basecall(
    molecules: Batch, badness: Floats, texture: Texture, starts: Floats, misread: Floats, qualities: Bytes, seed: int
) -> Batch:
    """`starts` are the chances that each kind of error begins in the middle of five bases, and `misread` the shares of
    what the middle of three is read as. `qualities` are 256 draws each for a right base, one beside an error, and a
    wrong one.
    """
