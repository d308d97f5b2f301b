"""What the two-way beam made of each cluster: two values for each codeword, with their chances."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Bytes, Floats, Ints, Mask, Words
from dloco_cli.base.calls import Calls, Origin, trust_of
from dloco_cli.inner.decodings import Decodings

_SETTLED_CHANCE = 0.995
"""Higher than for other decoders, since the codewords of a hard strand are many and often just pass."""
_LEAST_CHANCE = 0.1


class Readings(NamedTuple):
    messages: Words
    chances: Floats
    rivals: Words
    rival_chances: Floats

    @classmethod
    def of(cls, decodings: Decodings) -> "Readings":
        chances = 1 - 1 / (1 + decodings.odds)
        return cls(decodings.messages, chances, decodings.messages.copy(), np.zeros_like(chances))

    @property
    def settled(self) -> Mask:
        return np.asarray(self.chances.min(axis=1) >= _SETTLED_CHANCE)

    def improve(self, rows: Ints, other: "Readings") -> None:
        better = other.chances.sum(axis=1) > self.chances[rows].sum(axis=1)
        for own, new in zip(self, other, strict=True):
            own[rows[better]] = new[better]

    def calls(self, rows: Mask, origin: Origin, primer_edits: Bytes, reads: Ints) -> Calls:
        """Even one with no address may find it, once some columns are solved."""
        trust = trust_of(self.chances) * (self.chances >= _LEAST_CHANCE)
        shares = (256 * self.rival_chances / np.maximum(1 - self.chances, 1e-9)).clip(0, 255).astype(np.uint8)
        calls = Calls.of(self.messages, trust, origin, primer_edits, reads)
        return replace(calls, rivals=self.rivals, rival_shares=shares).take(rows & trust.any(axis=1))
