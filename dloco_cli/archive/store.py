"""The calls of one profile, as a value: adding to a store gives a new one, and copies nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.base.arrays import Ints, Words
from dloco_cli.base.calls import SURE_TRUST, Calls, Origin, chance_of
from dloco_cli.base.mapping import release_pages


def fingerprints(rows: Words) -> Words:
    """A 64-bit hash of each row, to group equal ones."""
    prints = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        prints = (prints ^ column) * np.uint64(0x9E3779B97F4A7C15)
        prints ^= prints >> np.uint64(32)
    return prints


def _joined(parts: Iterable[Calls]) -> Iterator[Calls]:
    """Joins calls into chunks that are large enough to be worked on cheaply, and small enough for memory."""
    waiting: list[Calls] = []
    rows = 0
    for part in parts:
        waiting.append(part)
        if (rows := rows + len(part)) >= tuning.CHUNK_ROWS:
            yield Calls.join(waiting)
            for used in waiting:
                release_pages(used.messages)
            waiting, rows = [], 0
    if waiting:
        yield Calls.join(waiting)


class StrandSample(NamedTuple):
    """Distinct whole strands, chosen by content, so that all copies of a strand are in or out together."""

    strands: Calls | None = None
    weight: int = 1
    """How many strands each of them stands for: a power of two."""
    all_sure: bool = True
    """Whether no call had to be left out for a dead or doubtful codeword."""

    def extended(self, parts: Iterable[Calls]) -> "StrandSample":
        kept, weight, all_sure = [self.strands] if self.strands else [], self.weight, self.all_sure
        for calls in _joined(parts):
            sure = calls.least_trust >= SURE_TRUST
            all_sure &= bool(sure.all())
            kept.append(_one_in(weight, calls if sure.all() else calls.take(sure)))
            if sum(map(len, kept)) >= 2 * tuning.SAMPLE_ROWS:
                strands, weight = _thinned(kept, weight)
                kept = [strands]
        return StrandSample(*_thinned(kept, weight), all_sure) if kept else self


_NO_SAMPLE = StrandSample()


def _one_in(weight: int, calls: Calls) -> Calls:
    return calls if weight == 1 else calls.take(fingerprints(calls.messages) & np.uint64(weight - 1) == 0)


def _thinned(parts: list[Calls], weight: int) -> tuple[Calls, int]:
    strands = Calls.join(parts)
    best_fitting_first = np.argsort(strands.primer_edits, kind="stable")
    strands = strands.take(best_fitting_first)
    strands = strands.take(np.unique(fingerprints(strands.messages), return_index=True)[1])
    while len(strands) > tuning.SAMPLE_ROWS:
        weight *= 2
        strands = _one_in(weight, strands)
    return strands, weight


@dataclass(frozen=True, eq=False)
class Store:
    """All calls of one profile."""

    lasting: tuple[Calls, ...] = ()
    provisional: tuple[Calls, ...] = ()
    """Doubtful calls that a later try at the same reads replaces, so that they do not vote twice."""
    _earlier: tuple[int, StrandSample] = (0, _NO_SAMPLE)
    """The sample of the first so many lasting parts. It only saves work."""

    def plus(self, lasting: Iterable[Calls], provisional: Iterable[Calls] = ()) -> "Store":
        lasting = (*self.lasting, *filter(len, lasting))
        return Store(lasting, (*self.provisional, *filter(len, provisional)), self._sampled_so_far)

    def without(self, provisional: Iterable[Calls]) -> "Store":
        """The store without these very provisional parts."""
        gone = set(map(id, provisional))
        kept = tuple(part for part in self.provisional if id(part) not in gone)
        return replace(self, provisional=kept, _earlier=self._sampled_so_far)

    def sifted(self, prints: Words, invert: bool = False) -> "Store":
        """The store with only the calls whose messages have these fingerprints or, if `invert`, only the others."""

        def sift(parts: Iterable[Calls]) -> list[Calls]:
            return [
                calls.take(np.isin(fingerprints(calls.messages), prints, invert=invert)) for calls in _joined(parts)
            ]

        return Store().plus(sift(self.lasting), sift(self.provisional))

    @property
    def lasting_only(self) -> "Store":
        return self.without(self.provisional)

    @property
    def clean_only(self) -> "Store":
        """The store as it was before any damaged read had been decoded."""
        return Store(tuple(part for part in self.lasting if (part.origins == Origin.CLEAN).all()))

    @property
    def _sampled_so_far(self) -> tuple[int, StrandSample]:
        return (len(self.lasting), self.sample) if "sample" in vars(self) else self._earlier

    @cached_property
    def sample(self) -> StrandSample:
        parts, sample = self._earlier
        return sample.extended(self.lasting[parts:]) if parts < len(self.lasting) else sample

    @property
    def count(self) -> int:
        return sum(map(len, self.lasting + self.provisional))

    @property
    def has_partial(self) -> bool:
        """Whether any strand has a dead or doubtful codeword."""
        return bool(self.provisional) or not self.sample.all_sure

    @property
    def sampled_provisional(self) -> list[Calls]:
        """The same share of them as the sample has of the lasting ones."""
        return [_one_in(self.sample.weight, part) for part in self.provisional]

    @cached_property
    def likely(self) -> Calls | None:
        """The sample, and provisional calls that are more likely right than wrong in all their codewords together."""
        strands, weight, _ = self.sample
        parts = [part.take(chance_of(part.trust).prod(axis=1) > 0.5) for part in self.sampled_provisional]
        parts = [part for part in (*parts, strands) if part]
        return _thinned(parts, weight)[0] if parts else None

    @property
    def has_rivals(self) -> bool:
        return any(part.has_rivals for part in self.lasting + self.provisional)

    @property
    def distinct(self) -> int:
        """About how many different whole strands there are."""
        return self.sample.weight * len(self.sample.strands or ())

    def matching(self, prints: Words) -> Iterator[tuple[Calls, Ints]]:
        """The calls whose messages have one of these sorted fingerprints, part by part, each with its place there."""
        for calls in self:
            own = fingerprints(calls.messages)
            places = np.searchsorted(prints, own).clip(max=len(prints) - 1)
            rows = np.flatnonzero(prints[places] == own)
            yield calls.take(rows), places[rows]

    def __iter__(self) -> Iterator[Calls]:
        return _joined(self.lasting + self.provisional)
