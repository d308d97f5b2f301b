"""Old DNA: which fragments of its molecules are left to be read.

The figures are those of the decay challenge of Gimpel, Stark, Heckel and Grass (2024). Both sides of each double helix
break, mostly at a purine, which is lost. The clean-up loses short fragments, and the library adds a tail to each.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, offsets_of, ranks_within
from dloco_cli.base.sequences import UNSCORED, bases_of

_HALF_LIFE_BASES = 150
"""A half-life is the time in which half the strands of this length break."""
_BREAK_WEIGHTS = 4 * np.array([0.39, 0.07, 0.49, 0.05], np.float32)
"""Of A, T, G and C."""
_LOST_UP_TO, _KEPT_FROM = 19, 99
"""Bases. Between them, a fragment's chance to survive the clean-up rises evenly."""
_TAIL_LENGTHS = (6, 9)
_TAIL_LETTERS = np.array([1, 3], np.uint8)


class Fragments(NamedTuple):
    molecules: Ints
    flips: NDArray[np.bool_]
    """Whether a fragment is of the opposite side."""
    begins: NDArray[np.int32]
    ends: NDArray[np.int32]
    """On the side that was written."""
    tails: NDArray[np.uint16]
    """A bit for each letter, below a leading 1."""

    def take(self, rows: Ints) -> "Fragments":
        return Fragments(self.molecules[rows], self.flips[rows], self.begins[rows], self.ends[rows], self.tails[rows])

    def cut_from(self, molecules: Batch) -> tuple[Batch, Batch]:
        """Each fragment, given its own molecule, and its tail."""
        lengths = np.log2(self.tails).astype(np.int64)
        bits = np.repeat(self.tails, lengths) >> ranks_within(lengths) & 1
        tails = Batch(_TAIL_LETTERS[bits] | np.uint8(UNSCORED), offsets_of(lengths))
        return molecules.take(range(len(molecules)), self.flips, self.begins, self.ends), tails


def half_lives_at(rate: float) -> float:
    """The age at which a strand has so many breaks a base."""
    return -math.log1p(-min(rate, 1 / 2)) * _HALF_LIFE_BASES / math.log(2)


def break_up(molecules: Batch, first: int, half_lives: float, random: np.random.Generator) -> Fragments:
    """Breaks molecules, which are numbered from `first`, and lists the fragments that survive the clean-up."""
    rate, count = -math.expm1(-half_lives * math.log(2) / _HALF_LIFE_BASES), len(molecules)
    sides = molecules.take(np.tile(np.arange(count), 2), np.arange(2 * count) >= count)
    chances = np.float32(rate) * _BREAK_WEIGHTS[bases_of(sides) & 3]
    lost = np.flatnonzero(random.random(sides.size, np.float32) < chances)
    begins, ends = np.sort(np.append(lost + 1, sides.offsets[:-1])), np.sort(np.append(lost, sides.offsets[1:]))
    kept = random.random(len(begins)) < (ends - begins - _LOST_UP_TO) / (_KEPT_FROM - _LOST_UP_TO)
    side = np.searchsorted(sides.offsets, begins[kept], "right") - 1
    begins, ends, flips = begins[kept] - sides.offsets[side], ends[kept] - sides.offsets[side], side >= count
    begins, ends = np.where(flips, sides.lengths[side] - [ends, begins], [begins, ends]).astype(np.int32)
    leading = 1 << random.integers(*_TAIL_LENGTHS, len(side))
    return Fragments(first + side % count, flips, begins, ends, (leading + random.integers(leading)).astype(np.uint16))
