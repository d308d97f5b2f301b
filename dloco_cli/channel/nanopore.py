"""Nanopore reads whose errors depend on the sequence, from the table in configs/nanopore-contexts.txt."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Floats
from dloco_cli.base.configs import configs_folder
from dloco_cli.channel._basecall import basecall
from dloco_cli.channel.model import Channel

_QUALITIES = ((1.35, 0.5), (0.95, 0.45), (0.65, 0.35))
"""The mean and deviation of the values of a right base, one beside an error and a wrong one, as multiples of the Phred
value of the error rate. The recorded reads have no quality values, so these are assumed."""
_DRAWS = 256
_PHRED_RANGE = (2, 50)


@cache
def _table(name: str) -> tuple[Floats, Floats]:
    """The factors of the three kinds of error by five bases, with a mean of 1; and the shares of misreadings."""
    table = np.loadtxt(configs_folder() / f"{name}.txt", usecols=range(1, 11))
    contexts = np.arange(4**5)
    factors = table[contexts >> 4, :3] * table[contexts & 63, 3:6]
    return factors / factors.mean(axis=0), table[:, 6:] / table[:, 6:].sum(axis=1, keepdims=True)


def _qualities(error_rate: float) -> Bytes:
    phred = -10 * math.log10(max(error_rate, 1e-4))
    deviations = np.array([NormalDist().inv_cdf((draw + 0.5) / _DRAWS) for draw in range(_DRAWS)])
    values = np.array([phred * (mean + deviation * deviations) for mean, deviation in _QUALITIES])
    return np.asarray((values.clip(*_PHRED_RANGE) / 2).round(), np.uint8)  # a base holds half of its Phred value


def misread_in_context(molecules: Batch, badness: Floats, channel: Channel, seed: int) -> Batch:
    """The channel's rates are those of random sequences.

    Strands with no long homopolymers get somewhat fewer errors.
    """
    assert channel.traits.contexts
    texture, (factors, misread) = channel.traits.texture, _table(channel.traits.contexts)
    # Rates count bases; these count errors that are not part of a burst.
    lengths = np.array([1, 1 / (1 - texture.longer_insertion), 1 / (1 - texture.longer_deletion)])
    starts = np.array([channel.substitution, channel.insertion, channel.deletion]) / lengths * (1 - texture.burst)
    return basecall(molecules, badness, texture, factors * starts, misread, _qualities(channel.error_rate), seed)
