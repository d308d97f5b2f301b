"""Strands against reads: how the reads of a run are spread over its strands, and what so many reads of one are worth.

The health check and `plan` follow it down from a run's own counts. The advice follows it up, from a fit to those.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from dloco_cli.base.arrays import Floats, Ints
from dloco_cli.diagnosis import tuning

COUNTS = np.arange(tuning.READ_COUNTS[-1] + 1)
"""Of reads of one strand. The last stands for all higher ones."""


def _with_the_rest(logs: Floats) -> Floats:
    chances = np.exp(logs)
    return np.concatenate([chances, (1 - chances.sum(axis=-1, keepdims=True)).clip(0)], axis=-1)


def thinned(reads: Ints, share: float) -> Floats:
    """For strands with so many reads, the chance of each of COUNTS in a share of the run."""
    kept, lost = COUNTS[:-1], reads[:, None] - COUNTS[:-1]
    ways = gammaln(reads[:, None] + 1) - gammaln(kept + 1) - gammaln(lost + 1)
    return _with_the_rest(np.where(lost < 0, -np.inf, ways + xlogy(kept, share) + xlog1py(lost.clip(0), -share)))


def scattered(depths: Floats, shapes: Floats) -> Floats:
    """The chance of each of COUNTS in pools whose copies have a gamma distribution of these shapes."""
    depths, shapes, reads = depths[..., None], shapes[..., None], COUNTS[:-1]
    ways = gammaln(reads + shapes) - gammaln(shapes) - gammaln(reads + 1)
    return _with_the_rest(ways + xlogy(reads, depths / (depths + shapes)) - shapes * np.log1p(depths / shapes))


class Curve(NamedTuple):
    spread: Callable[[float], Floats]
    """At a multiple of the reads, the share of the strands that have each of COUNTS."""
    worth: Floats
    """What a strand gives with each of COUNTS: for each group of columns, or for each pool that the run may be of."""

    def shares(self, multiple: float) -> Floats:
        """Of the strands, that come back from so many times the reads."""
        return np.asarray((self.spread(multiple) * self.worth).sum(axis=-1))
