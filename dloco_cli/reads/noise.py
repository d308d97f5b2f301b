"""The error rates of a run, learnt from the run itself."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints
from dloco_cli.base.sequences import QUALITIES
from dloco_cli.reads._tally import count_errors

_LEAST_RATE = 2e-4
_MOST_RATE = 0.3


@dataclass(frozen=True)
class Noise:
    """Chances for each base."""

    substitution: float
    insertion: float
    deletion: float
    """That a deletion begins."""
    lengthening: float
    """That a deletion takes the next base too."""
    by_quality: Floats
    """The chance of a substitution at each quality. Measured, so that values which say nothing count for nothing."""

    @classmethod
    def even(cls, rate: float) -> Self:
        return cls(rate / 3, rate / 3, rate / 3, 0.2, np.full(QUALITIES, rate / 3))

    @classmethod
    def learn(cls, reads: Batch, originals: Batch, diagonals: Ints) -> Self:
        by_position, (seen, wrong) = count_errors(reads, originals, diagonals)
        covered, substituted, inserted, deleted, gaps = by_position.sum(axis=1).tolist()
        rates = np.clip((np.array([substituted, inserted, gaps]) + 1) / (covered + 100), _LEAST_RATE, _MOST_RATE)
        lengthening = min((deleted - gaps + 1) / (deleted + 5), 0.6)
        # Rarely seen qualities lean towards the mean by the weight of two errors.
        by_quality = np.clip((wrong + 2) / (seen + 2 / rates[0]), _LEAST_RATE, 0.7)
        return cls(float(rates[0]), float(rates[1]), float(rates[2]), lengthening, by_quality)

    @property
    def rate(self) -> float:
        return self.substitution + self.insertion + self.deletion / (1 - self.lengthening)
