"""The one score for whether a read is ours, from its long homopolymers: strands have only those that errors make.

How many our reads have, how many the other DNA has, and the share of each are all learnt from the run. So in a run with
no other DNA, or with so many errors that the two look alike, no read is doubted.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats
from dloco_cli.reads import tuning
from dloco_cli.reads._tally import count_homopolymers
from dloco_cli.reads.homopolymers import homopolymers_a_base

_RATES = np.geomspace(1 / 64, 1, 19)
"""Of long homopolymers, against those of random DNA."""
_SHARES = np.linspace(0.02, 0.98, 25)


def _log_chances(reads: Batch, ell: int, rates: Floats) -> Floats:
    """By rate and read, but for a term that no rate changes."""
    return np.asarray(
        count_homopolymers(reads, ell) * np.log(rates[:, None])
        - rates[:, None] * homopolymers_a_base(ell) * reads.lengths
    )


class Kinds(NamedTuple):
    ell: int
    share: float = 1
    """Of the reads, that are ours."""
    ours: float = 1
    foreign: float = 1
    """The long homopolymers of each kind, against those of random DNA."""

    @classmethod
    def learn(cls, sample: Batch, ell: int, known: Batch | None = None) -> Self:
        """The likeliest mixture in a sample, unless one kind will do. The reads that are `known` are surely ours."""
        logs = _log_chances(sample, ell, _RATES)
        of_known = np.zeros(len(_RATES)) if known is None else _log_chances(known, ell, _RATES).sum(axis=1)
        # Reads that no strand accounts for have more errors than those that one does.
        worse = logs.sum(axis=1)[:, None] + of_known
        best, kinds = float(worse[_RATES[:, None] < tuning.KINDS_APART * _RATES].max()) + tuning.MIXTURE_NATS, cls(ell)
        columns, counts = np.unique(logs[[0, -1]].round(1), axis=1, return_index=True, return_counts=True)[1:]
        for foreign in np.flatnonzero(_RATES >= tuning.FEWEST_FOREIGN):
            ours = np.flatnonzero(_RATES[foreign] >= tuning.KINDS_APART * _RATES)
            ratios = np.exp((logs[ours][:, columns] - logs[foreign, columns]).clip(max=500))[:, None]
            fits = np.log(_SHARES[:, None] * ratios + 1 - _SHARES[:, None]) @ counts
            fits += logs[foreign].sum() + of_known[ours, None]
            if fits.max() > best:
                rate, share = np.unravel_index(fits.argmax(), fits.shape)
                best, kinds = fits.max(), cls(ell, float(_SHARES[share]), float(_RATES[rate]), float(_RATES[foreign]))
        return kinds

    def log_odds(self, reads: Batch) -> Floats:
        """That each read is ours. Those of ours that are left late in a decode are few, but get at least even odds."""
        ours, foreign = _log_chances(reads, self.ell, np.array([self.ours, self.foreign]))
        return np.asarray(ours - foreign + math.log(max(self.share / max(1 - self.share, 1e-9), 1)))
