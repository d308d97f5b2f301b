"""The interface of the inner decoders, and the one type of result that they all give.

A decoder is a function from a codebook and the drafts of some clusters to `Decodings`. There are three, and each costs
about ten times as much as the one before:

    Repair        repair.py            undoes one or two edits in each codeword of the draft
    OneWayBeam    one_way.py           searches along the strand, scored by all reads of the cluster
    TwoWayBeam    two_way/decoder.py   searches each codeword from both ends, for lone reads and small clusters
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Bytes, Floats, Ints, Mask, Words
from dloco_cli.base.calls import TRUST_PER_NAT, Calls, Origin
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner import tuning
from dloco_cli.reads.cluster.drafts import Drafts

_LEAST_DOUBT = 2.0**-53
"""The least by which a float can fall short of 1."""


class Decodings(NamedTuple):
    """What a decoder made of each sequence of a batch.

    Only the two-way beam gives rivals. Its results are the last word on their reads, so they are held to a higher
    standard, and are kept even without an address, which the outer code may yet find for them.
    """

    messages: Words
    odds: Floats
    """That each codeword is right. 0 for a dead one."""
    rivals: Words | None = None
    """The second-best value of each codeword."""
    rival_chances: Floats | None = None

    @classmethod
    def empty(cls, book: Codebook, count: int) -> "Decodings":
        """Results for so many sequences, in which every codeword is dead."""
        return cls(np.zeros((count, book.words), np.uint64), np.zeros((count, book.K)))

    @classmethod
    def of_chances(cls, messages: Words, chances: Floats, rivals: Words, rival_chances: Floats) -> "Decodings":
        return cls(messages, chances / np.maximum(1 - chances, _LEAST_DOUBT), rivals, rival_chances)

    @property
    def chances(self) -> Floats:
        """The chance that each codeword is right."""
        return 1 - 1 / (1 + self.odds)

    @property
    def chances_with_rivals(self) -> Floats:
        """The chance that each codeword or its rival is right."""
        return self.chances if self.rival_chances is None else self.chances + self.rival_chances

    @property
    def settled(self) -> Mask:
        """The rows on which more effort would be wasted."""
        if self.rivals is None:
            return np.asarray(self.odds.min(axis=1) >= tuning.SETTLED_ODDS)
        return np.asarray(self.chances.min(axis=1) >= tuning.SETTLED_CHANCE)

    def take(self, rows: Ints | Mask) -> "Decodings":
        return Decodings(*(None if field is None else field[rows] for field in self))  # type: ignore[arg-type]

    def with_rivals(self) -> "Decodings":
        """The same results, with rivals that have no chance, so that they can stand beside the two-way beam's."""
        return self.of_chances(self.messages, self.chances, self.messages.copy(), np.zeros_like(self.odds))

    def improve(self, rows: Ints, other: "Decodings") -> None:
        """Takes over another decoder's results for these `rows`, wherever they promise more right codewords."""
        is_better = other._promise() > self.take(rows)._promise()
        for own, new in zip(self, other, strict=True):
            if own is not None and new is not None:
                own[rows[is_better]] = new[is_better]

    def _promise(self) -> Floats:
        """The expected number of codewords that are right, and can be put to use."""
        if self.rivals is not None:
            return np.asarray(self.chances.sum(axis=1))
        chances = self.odds / (1 + self.odds)
        return np.asarray(chances[:, 0] * (1 + chances[:, 1:].sum(axis=1)))  # the first holds the address

    def calls(self, rows: Mask, origin: Origin, primer_edits: Bytes, reads: Ints | int = 1) -> Calls:
        """These `rows` as the outer code takes them, without those that would be of no use to it."""
        trust: Bytes = np.ceil(TRUST_PER_NAT * np.log1p(self.odds)).clip(0, 255).astype(np.uint8)
        calls = Calls.of(self.messages, trust, origin, primer_edits, reads)
        if self.rivals is None or self.rival_chances is None:
            trust[self.odds < tuning.LEAST_ODDS] = 0
            has_address = trust[:, 0] > 0
            return calls.take(rows & has_address)
        trust[self.chances < tuning.LEAST_CHANCE] = 0
        shares = (256 * self.rival_chances / np.maximum(1 - self.chances, 1e-9)).clip(0, 255).astype(np.uint8)
        return replace(calls, rivals=self.rivals, rival_shares=shares).take(rows & trust.any(axis=1))


Decoder = Callable[[Codebook, Drafts], Decodings]


class ProfileDecodings(NamedTuple):
    """The same sequences, decoded under each profile that the run has shown."""

    by_profile: Mapping[str, Decodings]
    origin: Origin
    primer_edits: Bytes
    """How well the best read behind each sequence fits the primers."""
    reads: Ints | int = 1
    """How many reads stand behind each."""

    @property
    def settled(self) -> Mask:
        """The sequences that are settled under any profile."""
        return np.asarray(np.any([one.settled for one in self.by_profile.values()], axis=0))

    def _calls(self, choose: Callable[[Mask], Mask]) -> dict[str, Calls]:
        return {
            name: one.calls(choose(one.settled), self.origin, self.primer_edits, self.reads)
            for name, one in self.by_profile.items()
        }

    def settled_calls(self) -> dict[str, Calls]:
        return self._calls(np.asarray)

    def doubtful_calls(self) -> dict[str, Calls]:
        return self._calls(np.logical_not)

    def all_calls(self) -> dict[str, Calls]:
        return self._calls(np.ones_like)
