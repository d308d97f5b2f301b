"""Tells the reads that are primer dimers or other junk, and so say nothing of depth or of errors.

Such a read is mostly made of what many reads share, and has no room for a strand beside that. A strand that took over
the PCR is shared too, but it holds codewords.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Mask, spread
from dloco_cli.diagnosis import tuning
from dloco_cli.inner.codewords import CodeNumbers, holds_codewords
from dloco_cli.reads.trim.common_kmers import CommonKmers
from dloco_cli.reads.trim.tuning import SHORTEST_STRETCH
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.survey.tuning import COMMON_SHARE
from dloco_cli.recovery.tuning import SMALL_SAMPLE


class Junk(NamedTuple):
    common: CommonKmers
    codes: Collection[CodeNumbers]
    sample: Batch
    """Of the reads as they came, before any was cut or dropped."""

    @classmethod
    def learn(cls, outcome: Outcome) -> "Junk":
        reads = outcome.preview.reads if outcome.preview and outcome.survey.primers else outcome.sample(SMALL_SAMPLE)
        reads = reads.take(spread(len(reads), SMALL_SAMPLE))
        return cls(CommonKmers.learn(reads, COMMON_SHARE), outcome.survey.codes, reads)

    def among(self, reads: Batch) -> Mask:
        """Marks the reads that are junk."""
        own = self.common.longest_own(reads)
        is_junk = np.asarray((own < SHORTEST_STRETCH) & (2 * own < reads.lengths))
        rows = np.flatnonzero(is_junk)
        is_junk[rows] = ~holds_codewords(reads.take(rows), self.codes)
        return is_junk

    @property
    def share(self) -> float:
        """The share of the run's reads that are junk."""
        return int(self.among(self.sample).sum()) / max(len(self.sample), 1)


def junk_warning(share: float) -> str:
    """What to add to the message of a failure, if junk took enough of the reads to be the trouble."""
    if share < tuning.TROUBLESOME_JUNK:
        return ""
    return (
        f". About {share:.0%} of the reads are primer dimers or other junk, so the same sequencing would go further "
        "if the library were first purified by size"
    )
