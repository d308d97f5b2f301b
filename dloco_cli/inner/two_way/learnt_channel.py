"""The channel of one run, learnt from those of its reads whose strands are known.

The odds of each error against a match are a product of factors: one for the five bases around it, in the direction in
which the read was sequenced, and one each for that direction, the place in the read, the quality value, and whether
another error came just before. The factors are fitted in turn (iterative proportional fitting). Each is drawn towards
1 by as much as its counts could be chance, so a small run, or one whose errors are even, is left with plain rates.

A decoder does not know the strand's five bases, but the read's own stand in for four of them. So every weight belongs
to a base of the read, and is worked out once.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints, Mask, offsets_of, ranks_within
from dloco_cli.base.sequences import QUALITIES, QUALITY_SHIFT, UNKNOWN, bases_of
from dloco_cli.inner.two_way import tuning
from dloco_cli.inner.two_way.overhangs import Overhangs
from dloco_cli.reads._tally import UNALIGNED, place_bases
from dloco_cli.reads.noise import Noise

SUBSTITUTION, INSERTION, DELETION = range(3)
_KINDS = np.array([SUBSTITUTION] * 4 + [INSERTION] * 4 + [DELETION])
"""Of the nine errors: the letter that is read instead, the letter that is inserted, and a deletion."""
_INSERTED, _DELETED = 4, 8
_CONTEXTS = np.arange(4**5)
_MIDDLE = _CONTEXTS >> 4 & 3
_POSSIBLE = np.arange(len(_KINDS)) != _MIDDLE[:, None]
_CONTEXT_FACTORS = (
    (0b0000110000, True),
    (0b0011111100, False),
    (0b1111110000, False),
    (0b0000111111, False),
    (0b0011111100, True),
    (0b1111111111, False),
    (0b1111111111, True),
)
"""Coarsest first: the bases that a factor looks at, and whether it tells the letters of one kind of error apart."""
_AROUND = range(-2, 4)
"""The bases of a read that stand in for the contexts of one base's errors."""
_WEIGHED_KINDS = np.array([SUBSTITUTION] * 4 + [DELETION] * 4 + [INSERTION])
"""Of a base's nine weights: the letter that it stands for, the letter deleted before it, and its being inserted."""
_SKIPPED = slice(4, 8)
_PLACE_EDGES = np.array([1, 2, 4, 8, 16, *range(32, 257, 16), 384, 512])


class Bursts(NamedTuple):
    """See `Bursts` in learnt_forward.h."""

    substitution: float
    insertion: float
    deletion: float
    calming: float
    lingering: float
    lengthening: float
    longer_insertion: float
    unread_deletion: float


class _Traits(NamedTuple):
    """For each base of some reads, the level of each factor that the read alone decides."""

    quality: Ints
    place: Ints
    direction: Ints

    @classmethod
    def of(cls, reads: Batch, flips: Ints) -> Self:
        ranks = ranks_within(reads.lengths)
        left = np.repeat(reads.lengths, reads.lengths) - 1 - ranks
        place = np.where(
            left < tuning.LAST_BASES, left, tuning.LAST_BASES + np.searchsorted(_PLACE_EDGES, ranks, "right")
        )
        return cls(bases_of(reads).astype(np.int64) >> QUALITY_SHIFT, place, np.repeat(flips, reads.lengths))


_LEVELS = (QUALITIES, tuning.LAST_BASES + len(_PLACE_EDGES) + 1, 2)


def _neighbours(sequences: Batch, *steps: int) -> list[Ints]:
    """The letters so far from each base. Those past a sequence's ends are another's, and as good as random."""
    letters = bases_of(sequences).astype(np.int64) & 3
    return [np.roll(letters, -step) for step in steps]


def _context(*letters: Ints | int) -> Ints:
    return np.asarray(sum(letter << 2 * shift for shift, letter in enumerate(reversed(letters))))


def _shrunk(seen: Floats, expected: Floats) -> Floats:
    """seen / expected, under a gamma prior whose spread is what the counts show beyond Poisson's."""
    excess = (((seen - expected) ** 2 - seen) / (expected + 1)).sum() / max((expected**2 / (expected + 1)).sum(), 1e-9)
    strength = max(1 / max(excess, 1e-9), tuning.WEAKEST_PRIOR)
    return np.asarray((seen + strength) / (expected + strength))


class _Steps(NamedTuple):
    """Some steps of alignments: a share of the matches, or the errors."""

    context: Ints
    outcome: Ints
    levels: list[Ints]
    """For each of the traits, and last for whether an error came just before."""


class _Tally(NamedTuple):
    matches: _Steps
    errors: _Steps
    lengthening: float
    longer_insertion: float


def _tally(reads: Batch, strands: Batch, places: Ints, inserted: Mask, traits: _Traits) -> _Tally:
    owners = np.repeat(np.arange(len(reads)), reads.lengths)
    inside = (places > 0) & (places < strands.lengths[owners]) & (bases_of(reads) & UNKNOWN == 0)
    inside &= np.roll(places != UNALIGNED, 1) & (np.roll(owners, 1) == owners)
    contexts = _context(*_neighbours(strands, -2, -1, 0, 1, 2))
    at = np.where(inside, offsets_of(strands.lengths)[owners] + places, 0)
    letters = bases_of(reads).astype(np.int64) & 3
    skipped = np.where(inside, places - np.roll(places + ~inserted, 1), 0).clip(0, at)
    wrong = inside & ~inserted & (letters != _MIDDLE[contexts[at]])
    goes_on = inside & inserted & np.roll(inserted, 1)

    # A deletion lies before its base, so it stirs that base too.
    stirred = np.logical_or.reduce([np.roll(wrong | inserted, step) for step in range(1, tuning.STIRRED_BASES + 1)])
    stirred |= np.logical_or.reduce([np.roll(skipped > 0, step) for step in range(1, tuning.STIRRED_BASES)])

    def steps(rows: Ints, first: Ints, outcome: Ints, after_gap: Mask | bool) -> _Steps:
        levels = [*(trait[rows] for trait in traits), (stirred[rows] | after_gap).astype(np.int64)]
        return _Steps(contexts[first], outcome, levels)

    right = np.flatnonzero(inside & ~inserted & ~wrong)[:: tuning.MATCH_STRIDE]
    misread, gaps = np.flatnonzero(wrong | (inside & inserted & ~goes_on)), np.flatnonzero(skipped)
    errors = steps(
        np.append(misread, gaps),
        np.append(at[misread], at[gaps] - skipped[gaps]),
        np.append(letters[misread] + _INSERTED * inserted[misread], np.full(len(gaps), _DELETED)),
        np.append(skipped[misread] > 0, np.zeros(len(gaps), bool)),
    )
    return _Tally(
        steps(right, at[right], letters[right], skipped[right] > 0),
        errors,
        float((skipped.sum() - len(gaps) + 1) / (skipped.sum() + 5)),
        float((goes_on.sum() + 1) / ((inside & inserted).sum() + 5)),
    )


def _plain_odds(noise: Noise) -> Floats:
    by_kind = np.array([noise.substitution / 3, noise.insertion / 4, noise.deletion]) / max(1 - noise.rate, 0.5)
    return np.asarray(by_kind[_KINDS] * _POSSIBLE)


def _sums(cells: Ints, values: Floats) -> Floats:
    return np.asarray(np.bincount(cells.reshape(-1), values.reshape(-1)), np.float64)


def _fit_contexts(seen: Floats, chances: Floats, guess: Floats) -> Floats:
    """The odds by context and error, from how often each was `seen` and the matches that it stands against."""
    errors = _sums(_KINDS, (seen + tuning.GUESS_BASES * guess / len(guess)).sum(axis=0))
    guessed = _sums(_KINDS, (guess * (chances + tuning.GUESS_BASES / len(guess))).sum(axis=0))
    odds: Floats = guess * (errors / guessed)[_KINDS]
    for bases, by_letter in _CONTEXT_FACTORS:
        cells = (_CONTEXTS[:, None] & bases) * len(_KINDS) + (np.arange(len(_KINDS)) if by_letter else _KINDS)
        odds = odds * _shrunk(_sums(cells, seen), _sums(cells, odds * chances))[cells]
    return odds


def _by_kind(levels: Ints, values: Floats, count: int) -> Floats:
    return np.stack([np.bincount(levels, column, count) for column in values.T], axis=1)


def _summed_by_kind(odds: Floats) -> Floats:
    return np.add.reduceat(odds, [0, _INSERTED, _DELETED], axis=1)


@dataclass(frozen=True)
class LearntChannel:
    """The odds of each error, by context, place, direction and quality."""

    odds: Floats
    """By context and error, while calm."""
    factors: tuple[Floats, ...]
    """For each trait, by level and kind of error."""
    usual: Floats
    """The mean odds of each kind, while calm."""
    stirring: Floats
    """By how much an error multiplies them."""
    lengthening: float
    longer_insertion: float
    overhangs: Overhangs

    @classmethod
    def plain(cls, noise: Noise) -> Self:
        """A channel with even errors, for a run of which no strand is known yet."""
        odds, factors = _plain_odds(noise), tuple(np.ones((count, 3)) for count in _LEVELS)
        usual = _summed_by_kind(odds).mean(axis=0)
        return cls(odds, factors, usual, np.ones(3), noise.lengthening, noise.lengthening, Overhangs.unknown())

    @classmethod
    def learn(cls, reads: Batch, strands: Batch, flips: Ints, diagonals: Ints, guess: Noise) -> Self:
        """Fits the channel to reads whose strands are known.

        The reads are as sequenced, and each strand is turned to agree with its read if `flips` says so.
        """
        places, inserted = place_bases(reads, strands, diagonals)
        matches, errors, lengthening, longer = _tally(reads, strands, places, inserted, _Traits.of(reads, flips))
        seen = np.zeros((len(_CONTEXTS), len(_KINDS)))
        np.add.at(seen, (errors.context, errors.outcome), 1)
        kinds = np.eye(3)[_KINDS[errors.outcome]]
        factors = [np.ones((count, 3)) for count in (*_LEVELS, 2)]
        scale = np.full((len(matches.context), 3), float(tuning.MATCH_STRIDE))
        for _ in range(tuning.FITS):
            odds = _fit_contexts(seen, _by_kind(matches.context, scale, len(_CONTEXTS))[:, _KINDS], _plain_odds(guess))
            in_context = _summed_by_kind(odds)[matches.context]
            for number, (factor, levels) in enumerate(zip(factors, matches.levels, strict=True)):
                scale /= factor[levels]
                expected = _by_kind(levels, in_context * scale, len(factor))
                factors[number] = _shrunk(_by_kind(errors.levels[number], kinds, len(factor)), expected)
                scale *= factors[number][levels]
        calm, stirred = factors.pop()
        usual = (in_context * scale)[matches.levels[-1] == 0].sum(axis=0) + _summed_by_kind(odds).mean(axis=0)
        usual /= tuning.MATCH_STRIDE * np.count_nonzero(matches.levels[-1] == 0) + 1
        overhangs = Overhangs.learn(reads.lengths, strands.lengths, places)
        return cls(odds * calm[_KINDS], tuple(factors), usual, stirred / calm, lengthening, longer, overhangs)

    @property
    def _match(self) -> float:
        return 1 / (1 + float(self.usual.sum()))

    @property
    def bursts(self) -> Bursts:
        match = 1 / (1 + float(self.usual @ self.stirring)) / self._match
        substitution, insertion, deletion = (self.stirring * match).tolist()
        return Bursts(
            substitution,
            insertion,
            deletion,
            match / tuning.STIRRED_BASES,
            match - match / tuning.STIRRED_BASES,
            self.lengthening,
            self.longer_insertion,
            float(self.usual[DELETION]) * self._match * (1 - self.lengthening),
        )

    @property
    def drift(self) -> tuple[float, float]:
        """The mean and the variance of the bases that a read gains for each of the strand's."""
        stirred = min(tuning.STIRRED_BASES * float(self.usual.sum()), 0.5)
        starts = (self.usual * (1 - stirred + stirred * self.stirring))[INSERTION:] * self._match
        longer = np.array([self.longer_insertion, self.lengthening])
        return float(starts / (1 - longer) @ [1, -1]), float(starts @ ((1 + longer) / (1 - longer) ** 2))

    def _odds_by_read(self) -> Floats:
        """The odds behind each weight of a base, by whether its read is turned and by the six letters around it."""
        turned, *around = np.indices((2, *[4] * len(_AROUND))).reshape(1 + len(_AROUND), -1, 1)
        far, before, own, after, beyond, last = around
        strand_letters = np.arange(4) ^ turned
        emitted = self.odds[_context(far, before, strand_letters, after, beyond), own]
        skipped = self.odds[_context(far, before, strand_letters, own, after), _DELETED]
        extra = self.odds[_context(far, before, after, beyond, last), _INSERTED + own]
        return np.hstack([emitted, skipped, extra])

    def weigh(self, reads: Batch, flips: Ints) -> NDArray[np.float32]:
        """The weights of each base of some reads, as `_stretch.pyx` takes them.

        The reads are turned to their strand if `flips` says so.
        """
        sequenced, turned = reads.take(np.arange(len(reads)), flips), np.repeat(flips, reads.lengths)
        by_traits = reduce(lambda product, factor: product[..., None, :] * factor, self.factors)
        scales = by_traits.reshape(-1, 3)[:, _WEIGHED_KINDS].astype(np.float32)
        weights = self._odds_by_read().astype(np.float32).take(_context(turned, *_neighbours(sequenced, *_AROUND)), 0)
        weights *= scales.take(np.ravel_multi_index(_Traits.of(sequenced, flips), _LEVELS), 0)
        weights.clip(tuning.LEAST_ERROR_ODDS, tuning.MOST_ERROR_ODDS, out=weights)
        bases = np.arange(reads.size)
        weights[bases, bases_of(sequenced) & 3 ^ turned] = 1
        by_kind = self._match * np.array([4, 4 * (1 - self.longer_insertion), 1 - self.lengthening])
        weights *= by_kind[_WEIGHED_KINDS].astype(np.float32)

        # In a turned read, the gap before a base is the one after it as sequenced.
        source = bases + turned * (np.repeat(reads.lengths, reads.lengths) - 1 - 2 * ranks_within(reads.lengths))
        in_order = weights.take(source, 0)
        in_order[:, _SKIPPED] = weights.take(source + turned, 0, mode="clip")[:, _SKIPPED]
        return in_order
