"""Estimates how often old DNA has broken, from where its fragments begin and end in their strands.

The library's clean-up loses short fragments, so their lengths mislead. But it cannot tell a fragment that has an end of
its molecule from one of like length with two broken ends, and those grow with the square of the rate. So the rate is
fitted together with the clean-up, which keeps a share that rises evenly from one length to another.
"""

import math
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Ints
from dloco_cli.census import tuning


class Pieces(NamedTuple):
    """The parts of their strands that some reads cover, with an entry for each read in the arrays."""

    strands: Ints
    flips: Ints
    begins: Ints
    ends: Ints
    """In the strand, as it was written."""
    length: int
    """Of a strand."""
    flank: int
    """Bases of the molecule beyond each end of that."""
    horizon: int
    """Bases of a strand up to which the sequencer shows where a fragment ends."""

    def take(self, rows: Ints) -> "Pieces":
        return self._replace(
            strands=self.strands[rows], flips=self.flips[rows], begins=self.begins[rows], ends=self.ends[rows]
        )

    @property
    def broken_ends(self) -> Ints:
        """For each piece, how many of its two ends are breaks within the strand."""
        is_seen = self.ends - self.begins < self.horizon
        first, last = self.begins > tuning.FRAYED, self.ends < self.length - tuning.FRAYED
        return np.where(is_seen, first + 0 + last, np.where(self.flips, last, first))

    @property
    def are_counted(self) -> Ints:
        """The rows of those that are long enough to be found wherever they lie."""
        return np.flatnonzero(self.ends - self.begins >= min(tuning.SHORTEST_PIECE, self.length // 2))

    @property
    def classes(self) -> Ints:
        """By length and by broken ends."""
        lengths: Ints = np.minimum(self.ends - self.begins, self.horizon) // tuning.LENGTH_CLASS
        return 3 * lengths + self.broken_ends


class Breaks(NamedTuple):
    rate: float
    """For each base."""
    spread: float
    """The standard error of its logarithm, if no fragment was read twice."""


def fit_breaks(pieces: Pieces) -> Breaks | None:
    """None if no piece is long enough to tell."""
    from scipy.optimize import minimize_scalar
    from scipy.sparse import csr_array

    if not len(counted := pieces.are_counted):
        return None
    whole = pieces.length + 2 * pieces.flank
    begins, ends = np.triu_indices(whole + 1, 1)
    first, last = ((place - pieces.flank).clip(0, pieces.length) for place in (begins, ends))
    possible = pieces._replace(strands=0 * first, flips=0 * first, begins=first, ends=last)
    traits, shape = (possible.classes, ends - begins, (begins > 0) + 0 + (ends < whole)), (whole, whole + 1, 3)
    kinds, ways = np.unique(np.ravel_multi_index(traits, shape)[possible.are_counted], return_counts=True)
    classes, lengths, breaks = np.unravel_index(kinds, shape)
    seen = np.bincount(pieces.classes[counted], minlength=classes.max() + 1)[: classes.max() + 1]

    lost_up_to, rises = np.meshgrid(tuning.LOST_UP_TO, np.geomspace(*tuning.CLEAN_UP_RISES))
    survives = ((np.arange(whole + 1)[:, None] - lost_up_to.ravel()) / rises.ravel()).clip(tuning.STRAY_PIECES, 1)

    def surprise(log_rate: float) -> float:
        """At the pieces that were seen, under the clean-up that suits this rate best."""
        made = ways * np.exp(log_rate * breaks - np.exp(log_rate) * lengths)
        chances = csr_array((made, (classes, lengths)), (len(seen), whole + 1)) @ survives
        return float((-seen @ np.log(chances / chances.sum(axis=0) + tuning.STRAY_PIECES / len(seen))).min())

    rough = math.log((pieces.broken_ends[counted].sum() + 1) / (2 * (pieces.ends - pieces.begins)[counted].sum()))
    best = minimize_scalar(surprise, bounds=(rough - 2, rough + 2), options={"xatol": 1e-3})
    step = tuning.RATE_STEP
    worse = surprise(best.x - step) + surprise(best.x + step) - 2 * best.fun
    return Breaks(math.exp(best.x), step / math.sqrt(max(worse, step**2)))
