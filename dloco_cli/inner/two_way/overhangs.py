"""How many bases a read has before its strand begins, and after it ends. A clipped read has fewer than none."""

from typing import NamedTuple, Self

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, group_starts
from dloco_cli.inner.two_way import tuning
from dloco_cli.reads._tally import UNALIGNED

_LEAST, _MOST = -32, 224
_COUNTS = np.arange(_LEAST, _MOST)
_BLUR = np.array([0.1, 0.8, 0.1])


def _assumed() -> Floats:
    """Half of all reads are trimmed."""
    trimmed, untrimmed = 0.3 ** np.abs(_COUNTS), np.exp(-np.where(_COUNTS < 0, -8, 1) * _COUNTS / tuning.USUAL_OVERHANG)
    return np.asarray((trimmed / trimmed.sum() + untrimmed / untrimmed.sum()) / 2)


def _chances(counts: Ints) -> Floats:
    seen = np.bincount(counts.clip(_LEAST, _MOST - 1) - _LEAST, minlength=len(_COUNTS))
    return np.asarray(
        (np.convolve(seen, _BLUR, "same") + tuning.GUESS_READS * _assumed()) / (len(counts) + tuning.GUESS_READS)
    )


class Overhangs(NamedTuple):
    """How many bases the reads of a run have beyond their strands."""

    chances: Floats
    """Of each count: at the end that was sequenced first, and at the other."""

    @classmethod
    def unknown(cls) -> Self:
        return cls(np.stack([_assumed(), _assumed()]))

    @classmethod
    def learn(cls, lengths: Ints, strand_lengths: Ints, places: Ints) -> Self:
        """Learns the overhangs from the place in its strand of each base of some reads."""
        owners = np.repeat(np.arange(len(lengths)), lengths)
        inside = np.flatnonzero((places != UNALIGNED) & (places >= 0) & (places < strand_lengths[owners]))
        starts = group_starts(owners[inside])
        first, last = inside[starts], inside[np.roll(starts, -1) - 1]
        ends = np.cumsum(lengths)[owners[first]]
        before = first - (ends - lengths[owners[first]]) - places[first]
        after = (ends - last) - (strand_lengths[owners[first]] - places[last])
        return cls(np.stack([_chances(before), _chances(after)]))

    def chance(self, side: Ints, counts: Ints) -> Floats:
        return np.asarray(self.chances[side, counts.clip(_LEAST, _MOST - 1) - _LEAST])
