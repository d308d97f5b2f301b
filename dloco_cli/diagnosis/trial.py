"""Judges a decode of a sample of strands against those strands, and learns what so many reads of one are worth.

The health check takes its sample from a run whose file is back, and `plan` simulates one.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.archive.yields import GroupNeeds
from dloco_cli.base.arrays import Floats, Ints, Words, ranges
from dloco_cli.base.calls import Calls, chance_of
from dloco_cli.code._codebook import Codebook
from dloco_cli.diagnosis import tuning


def _codewords(book: Codebook, messages: Words) -> Words:
    """A fingerprint of each codeword of each message."""
    bits = np.unpackbits(messages.astype(">u8").view(np.uint8), axis=1)[:, : book.K * book.bits]
    padded = np.pad(bits.reshape(-1, book.bits), ((0, 0), (0, -book.bits % 64)))
    return fingerprints(np.packbits(padded, axis=1).view(np.uint64)).reshape(len(messages), book.K)


def rows_given(store: Store, strands: Words, book: Codebook, needs: GroupNeeds) -> Floats:
    """By strand and group of columns, what its best call gives the outer code: 1 if right, and below 0 if wrong."""
    rows, true = np.full((len(strands), len(needs.penalties)), -np.inf), _codewords(book, strands)
    calls = Calls.join(list(store)) if store.count else None
    for span in ranges(store.count, tuning.COMPARED_CODEWORDS // true.size + 1):
        assert calls
        part = calls.take(np.arange(span.start, span.stop))
        same = (_codewords(book, part.messages)[:, None] == true) & (part.trust > 0)[:, None]
        owners = same.sum(axis=2).argmax(axis=1)
        is_right = same[np.arange(len(part)), owners]
        right, is_used = needs.chances(is_right.astype(np.float64)), needs.worth(chance_of(part.trust)) > 0
        has_owner = is_right.any(axis=1)
        np.maximum.at(rows, owners[has_owner], (is_used * (right - needs.penalties * (1 - right)))[has_owner])
    return np.where(np.isfinite(rows), rows, 0)


def chances_of_keeping(counts: Ints, share: float) -> Floats:
    """By count of reads, the chances that 0, 1, ... are in a share of a run. The last is for all higher ones."""
    kept, share = np.arange(tuning.READ_COUNTS[-1]), min(share, 1 - 1e-12)
    ratios = np.maximum(counts[:, None] - kept[:-1], 1e-300) / kept[1:] * share / (1 - share)
    logs = np.pad(np.log(ratios.clip(1e-300)).cumsum(axis=1), ((0, 0), (1, 0)))
    chances = np.exp(logs + counts[:, None] * math.log1p(-share))
    return np.column_stack([chances, (1 - chances.sum(axis=1)).clip(0)])


def rungs_of(reads: Ints) -> Ints:
    """The group of like counts that each count of reads is in: 0 for none, and then one for each of READ_COUNTS."""
    return np.searchsorted(tuning.READ_COUNTS, reads, "right")


@dataclass(frozen=True)
class Trial:
    """Some strands, each with its count of reads and what it gave each group of columns."""

    reads: Ints
    rows: Floats

    def plus(self, other: "Trial") -> "Trial":
        return Trial(np.concatenate([self.reads, other.reads]), np.vstack([self.rows, other.rows]))

    @cached_property
    def curve(self) -> Floats:
        """By count of reads, from 0 to the last of READ_COUNTS, the rows that a strand gives each group.

        Neighbouring counts are pooled wherever more reads seem to give less, which can only be chance.
        """
        rungs = rungs_of(self.reads)
        pools: list[tuple[int, float, Floats]] = []
        for rung in sorted(set(rungs.tolist()) - {0}):
            pools.append((int(np.sum(rungs == rung)), self.reads[rungs == rung].sum(), self.rows[rungs == rung].sum(0)))
            while len(pools) > 1 and pools[-2][2].mean() / pools[-2][0] > pools[-1][2].mean() / pools[-1][0]:
                (count, reads, rows), (more, more_reads, more_rows) = pools[-2:]
                pools[-2:] = [(count + more, reads + more_reads, rows + more_rows)]
        curve = np.zeros((tuning.READ_COUNTS[-1] + 1, self.rows.shape[1]))
        if pools:
            least = int(self.reads[self.reads > 0].min())
            counts = [0, least, *(reads / count for count, reads, _ in pools)]
            means = np.array([curve[0], *(rows / count for count, _, rows in (pools[0], *pools))]).clip(0)
            curve[:] = np.transpose([np.interp(np.arange(len(curve)), counts, group) for group in means.T])
        return curve
