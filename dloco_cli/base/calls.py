"""Strand calls: the messages that reads gave, with their confidence. The archive is assembled from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base.arrays import Bytes, Floats, Ints, Mask, Words

TRUST_PER_NAT = 4
CLEAN_TRUST = 60
SURE_TRUST = 12
"""From here up, a codeword is right about 19 times in 20."""
CERTAIN_TRUST = 28
"""From here up in all its codewords, a strand may be saved as if it had been read clean. See benchmarks/failures.py."""


def trust_of(chances: Floats) -> Bytes:
    """Turns the chances that codewords are right into trust."""
    return np.asarray(np.ceil(-TRUST_PER_NAT * np.log1p(-chances.clip(0, 1 - 1e-16))), np.uint8)


def chance_of(trust: Bytes | Ints) -> Floats:
    """Turns trust back into a chance. Trust was rounded up, by a half on average."""
    return np.asarray(-np.expm1(-(trust - 0.5).clip(0) / TRUST_PER_NAT))


class Origin(IntEnum):
    """How a strand was read."""

    CLEAN = 0
    REPAIRED = 1
    REBUILT = 2


@dataclass(frozen=True)
class Calls:
    """One row for each read or cluster that gave a message."""

    messages: Words
    trust: Bytes
    """For each codeword, TRUST_PER_NAT × ln(1 + the odds that it is right). 0 marks a dead codeword."""
    origins: Bytes
    reads: NDArray[np.uint16]
    """How many reads stand behind the message."""
    primer_edits: Bytes
    """Between the best of those reads and the primers that were asked for."""
    rivals: Words
    """The next best value of each codeword. No columns if no decoder gave any."""
    rival_shares: Bytes
    """Its part of the doubt in each, in 256ths."""

    def __len__(self) -> int:
        return len(self.messages)

    @classmethod
    def of(cls, messages: Words, trust: Bytes, origin: Origin, primer_edits: Bytes, reads: Ints | int = 1) -> Self:
        count = len(messages)
        origins = np.full(count, origin, np.uint8)
        rivals = np.zeros((count, 0), np.uint64), np.zeros((count, 0), np.uint8)
        return cls(messages, trust, origins, np.full(count, reads, np.uint16), primer_edits, *rivals)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        if any(part.has_rivals for part in parts):
            parts = [part.with_rivals() for part in parts]
        return cls(*map(np.concatenate, zip(*(part.arrays for part in parts), strict=True)))

    @property
    def arrays(self) -> list[NDArray[Any]]:
        return [self.messages, self.trust, self.origins, self.reads, self.primer_edits, self.rivals, self.rival_shares]

    @property
    def has_rivals(self) -> bool:
        return bool(self.rivals.shape[1])

    def with_rivals(self) -> Self:
        """The same calls with a column of rivals: if need be, ones that have no chance."""
        return self if self.has_rivals else replace(self, rivals=self.messages, rival_shares=0 * self.trust)

    @property
    def least_trust(self) -> Bytes:
        """The trust in each row's weakest codeword."""
        return np.asarray(np.asfortranarray(self.trust).min(axis=1))

    def take(self, rows: Ints | Mask) -> Self:
        indices = np.flatnonzero(rows) if rows.dtype == bool else rows
        return type(self)(*(array.take(indices, axis=0) for array in self.arrays))
