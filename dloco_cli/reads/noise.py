"""The error rates of a run, learnt from the run itself."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints
from dloco_cli.base.sequences import QUALITIES
from dloco_cli.reads import tuning
from dloco_cli.reads._tally import count_errors


class ErrorCounts(NamedTuple):
    """The errors of some reads against their originals: by position in the original, and then by quality value."""

    covered: Ints
    substituted: Ints
    inserted: Ints
    deleted: Ints
    deletions_begun: Ints
    covered_by_quality: Ints
    substituted_by_quality: Ints

    @classmethod
    def of(cls, reads: Batch, originals: Batch, diagonals: Ints) -> Self:
        """Aligns each read to its original, in which it starts at about its diagonal."""
        by_position, by_quality = count_errors(reads, originals, diagonals)
        return cls(*by_position, *by_quality)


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
        """Measures reads against their originals, in which each starts at about its diagonal."""
        counts = ErrorCounts.of(reads, originals, diagonals)
        deleted, gaps = int(counts.deleted.sum()), int(counts.deletions_begun.sum())
        errors = np.array([counts.substituted.sum(), counts.inserted.sum(), gaps])
        rates = np.clip((errors + 1) / (counts.covered.sum() + 100), tuning.LEAST_ERROR_RATE, tuning.MOST_ERROR_RATE)
        substitution, insertion, deletion = rates.tolist()
        lengthening = min((deleted - gaps + 1) / (deleted + 5), 0.6)
        # Rarely seen qualities lean towards the mean by the weight of two errors.
        by_quality = np.clip(
            (counts.substituted_by_quality + 2) / (counts.covered_by_quality + 2 / substitution),
            tuning.LEAST_ERROR_RATE,
            0.7,
        )
        return cls(substitution, insertion, deletion, lengthening, by_quality)

    @property
    def rate(self) -> float:
        return self.substitution + self.insertion + self.deletion / (1 - self.lengthening)
