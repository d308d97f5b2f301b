"""Holds findings until there are enough of them, on disk when they are many."""

from collections.abc import Iterator

import numpy as np

from dloco_cli.base.arrays import Ints, Words
from dloco_cli.base.findings import SURE_TRUST, Findings
from dloco_cli.base.spool import Spool

_CHUNK_ROWS = 1 << 17
_SAMPLE_ROWS = 1 << 17


def fingerprints(rows: Words) -> Words:
    """A 64-bit hash of each row, to group equal ones."""
    prints = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        prints = (prints ^ column) * np.uint64(0x9E3779B97F4A7C15)
        prints ^= prints >> np.uint64(32)
    return prints


def _distinct_rows(rows: Words) -> Ints:
    """The index of the first copy of each row, in an order that looks random."""
    return np.asarray(np.unique(fingerprints(rows), return_index=True)[1])


class Store:
    def __init__(self) -> None:
        self.provisional: list[Findings] = []
        """Doubtful findings that a later try at the same reads replaces, so that they do not vote twice."""
        self._count = 0
        self._doubtful = False
        self._spool = Spool()
        self._pending: list[Findings] = []
        self._sample: list[Findings] = []
        self._sample_shift = 0

    @property
    def count(self) -> int:
        return self._count + sum(map(len, self.provisional))

    @property
    def has_partial(self) -> bool:
        """Whether any strand has a dead or doubtful codeword."""
        return self._doubtful or any(map(len, self.provisional))

    @property
    def distinct(self) -> int:
        """About how many different whole strands there are."""
        sample, weight = self.sample()
        return weight * len(sample or ())

    def add(self, findings: Findings) -> None:
        if not len(findings):
            return
        sure = findings.least_trust >= SURE_TRUST
        self._doubtful |= not sure.all()
        self._count += len(findings)
        self._pending.append(findings)
        if sum(map(len, self._pending)) >= _CHUNK_ROWS:
            self._spool.append(*Findings.join(self._pending).arrays)
            self._pending = []
        self._sample.append(self._sampled(findings if sure.all() else findings.take(sure)))
        if sum(map(len, self._sample)) >= 2 * _SAMPLE_ROWS:
            self.sample()

    def __iter__(self) -> Iterator[Findings]:
        yield from (Findings(*arrays) for arrays in self._spool)
        if self._pending or self.provisional:
            yield Findings.join(self._pending + self.provisional)

    def _sampled(self, findings: Findings) -> Findings:
        """Chosen by content, so that all copies of a strand are in or out together."""
        if not self._sample_shift:
            return findings
        return findings.take(fingerprints(findings.messages) % np.uint64(1 << self._sample_shift) == 0)

    def sample(self) -> tuple[Findings | None, int]:
        """Distinct whole strands, evenly sampled, and how many strands each of them stands for."""
        if not self._sample:
            return None, 1
        sample = Findings.join(self._sample)
        sample = sample.take(np.argsort(sample.misfit, kind="stable"))  # keeps each strand's best match to the primers
        sample = sample.take(_distinct_rows(sample.messages))
        while len(sample) > _SAMPLE_ROWS:
            self._sample_shift += 1
            sample = self._sampled(sample)
        self._sample = [sample]
        return sample, 1 << self._sample_shift
