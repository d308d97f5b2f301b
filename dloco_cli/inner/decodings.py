"""What a decoder made of each sequence of a batch."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, Floats, Ints, Mask, Words
from dloco_cli.base.calls import TRUST_PER_NAT, Calls, Origin
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner._repair import repair_reads
from dloco_cli.reads.noise import Noise

_SETTLED_ODDS = 30
_LEAST_ODDS = 0.2


class Decodings(NamedTuple):
    messages: Words
    odds: Floats
    """That each codeword is right. 0 for a dead one."""
    starts: Ints
    """Of the strand in the sequence, once turned."""
    flips: Ints
    evidence: Floats
    """The log likelihood ratio that the sequence holds a strand of this code."""

    @classmethod
    def empty(cls, book: Codebook, count: int) -> "Decodings":
        """Every codeword is dead."""
        starts, flips = np.zeros((2, count), np.int64)
        messages, odds = np.zeros((count, book.words), np.uint64), np.zeros((count, book.K))
        return cls(messages, odds, starts, flips, np.full(count, -np.inf))

    @property
    def settled(self) -> Mask:
        """The rows on which more effort would be wasted."""
        return np.asarray(self.odds.min(axis=1) >= _SETTLED_ODDS)

    def improve(self, rows: Ints, messages: Words, odds: Floats) -> None:
        """Take another decoder's results for `rows` where they promise more."""
        better = _promise(odds) > _promise(self.odds[rows])
        self.messages[rows[better]], self.odds[rows[better]] = messages[better], odds[better]

    def calls(self, rows: Mask, origin: Origin, primer_edits: Bytes, reads: Ints | int = 1) -> Calls:
        """Those of `rows` that have their first codeword, and so an address."""
        trust: Bytes = np.ceil(TRUST_PER_NAT * np.log1p(self.odds)).clip(0, 255).astype(np.uint8)
        trust[self.odds < _LEAST_ODDS] = 0
        return Calls.of(self.messages, trust, origin, primer_edits, reads).take(rows & (trust[:, 0] > 0))


class _Settling(Protocol):
    @property
    def settled(self) -> Mask: ...


def settled_in_any(results: Iterable[_Settling]) -> Mask:
    """Of the same sequences under several profiles."""
    return np.asarray(np.any([result.settled for result in results], axis=0))


def _promise(odds: Floats) -> Floats:
    """The expected number of codewords that are right and have a right address."""
    chance = odds / (1 + odds)
    return np.asarray(chance[:, 0] * (1 + chance[:, 1:].sum(axis=1)))


def repair(book: Codebook, sequences: Batch, noise: Noise, most_edits: int = 2) -> Decodings:
    """Decode each sequence alone, with up to `most_edits` in each codeword."""
    return Decodings(*repair_reads(book, sequences, noise, most_edits))
