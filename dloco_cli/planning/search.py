"""Searches the tiers and the codes for the cheapest order that is certain enough.

A trial takes seconds and there are hundreds of codes, but a code's share of strands falls smoothly with the length of
its codewords. So a few are tried roughly, and the others are read off the curve through those. The code of the best
order is then tried in turn, until that is one which has been tried closely. Only codes that were tried are ever
offered.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.archive.plan import Plan, plan_for_strands, with_room
from dloco_cli.base.errors import OptionError
from dloco_cli.base.solving import solve
from dloco_cli.code.codebook import MAX_K, MAX_LENGTH
from dloco_cli.code.dloco import MAX_M
from dloco_cli.code.ecdloco import BRIDGE
from dloco_cli.code.r_values import r_values
from dloco_cli.design.constraints import Constraints
from dloco_cli.design.fitting import LEAST_M
from dloco_cli.design.profiles import Profile, codebook, fit
from dloco_cli.planning import tuning
from dloco_cli.planning.chance import Share, failure_chance
from dloco_cli.planning.measuring import Bench, Measured
from dloco_cli.planning.tiers import Tier
from dloco_cli.work.workers import Progress


class Wishes(NamedTuple):
    """What an order must meet."""

    size: int
    certainty: float
    allowance: float
    flanks: tuple[str, str] | None
    avoid: Sequence[str]
    profile: Profile | None
    """If given, only it is tried, fitted to each length."""
    redundancy: float
    """The least share of the strands that may be lost."""
    rate: float | None
    """The least bits a base."""
    room: float
    """For a top-up, as a share of the order."""

    @property
    def flank_bases(self) -> int:
        return sum(map(len, self.flanks or ()))


class Option(NamedTuple):
    """A code in a tier."""

    tier: Tier
    profile: Profile
    plan: Plan
    share: Share
    chance: float
    """Of failure, with the allowance."""
    cost: float
    """The price or, if there is none, the bases."""
    is_enough: bool

    @property
    def rank(self) -> tuple[float, ...]:
        """The cheapest that is enough comes first and, at one price or if none is, the safest."""
        surplus = self.plan.strands * self.share.mean / self.plan.layout.data_strands
        return not self.is_enough, self.cost if self.is_enough else 0, max(self.chance, 1e-15), -surplus


def bits_of(profile: Profile) -> int:
    return profile.K * profile.code.bits


@lru_cache(1 << 14)
def _filled(size: int, bits: int, strands: int, pass_rate: float) -> Plan | None:
    try:
        return plan_for_strands(size, bits, strands, pass_rate)
    except OptionError:
        return None


@cache
def codes_within(length: int, flank_bases: int, profile: Profile | None) -> list[Profile]:
    """The codes that fill oligos of this length, the densest first. Each has the largest R that costs no bit."""
    room = min(length - flank_bases, MAX_LENGTH)
    if profile:
        codes = [profile] if profile.length <= room else []
        with contextlib.suppress(OptionError):  # too short
            codes.append(fit(profile, room + flank_bases, flank_bases))
        codes = [replace(code, oligo_length=None) for code in codes]
    else:
        shapes = ((room // K - BRIDGE, K) for K in range(1, MAX_K + 1))
        fullest = {min(m, MAX_M): K for m, K in shapes if m >= LEAST_M}
        codes = [Profile(m, ell, K, r_values()[m, ell].strongest) for m, K in fullest.items() for ell in (3, 2, 1)]
    return sorted(
        (code for code in dict.fromkeys(codes) if bits_of(code) >= MIN_MESSAGE_BITS), key=bits_of, reverse=True
    )


def _difficulty(profile: Profile) -> float:
    return (profile.m + BRIDGE) * tuning.EASE_OF_ELL[profile.ell]


class Search:
    """The trials that have been made for one plan, and what they say of each tier."""

    def __init__(self, wishes: Wishes, bench: Bench, progress: Progress) -> None:
        self._wishes, self._bench, self._progress = wishes, bench, progress
        self.measured: dict[Profile, Measured] = {}
        self._pass_rates: dict[Profile, float] = {}
        self._refused: dict[Profile, OptionError] = {}
        """The codes whose strands hardly ever meet the constraints."""
        self._tried_at: dict[Profile, int] = {}
        """The length of the tier for which each code was tried."""
        self._trials = 0

    def _hoped_share(self, measured: Measured) -> Share:
        """What a close trial with the wider beams may yet show."""
        share = measured.share()
        gain = 0 if measured.is_widened else tuning.HOPE * max(self._bench.share_read - share.mean, 0)
        return Share(share.mean + gain, share.variance if measured.is_close else share.variance / 4)

    def _guesser(self) -> Callable[[Profile, int], Share]:
        """Reads a code's share off the curve through those tried at the first length, scaled for any other length."""
        hoped = {code: self._hoped_share(measured) for code, measured in self.measured.items()}
        first = next(iter(self._tried_at.values()), None)
        points = [(_difficulty(code), share.mean) for code, share in hoped.items() if self._tried_at[code] == first]
        difficulties, shares = zip(*sorted([(tuning.SURE_SPAN, self._bench.share_read), *points]), strict=True)
        variance = min((share.variance for share in hoped.values()), default=0)

        def on_curve(code: Profile) -> float:
            return max(float(np.interp(_difficulty(code), difficulties, shares)), 1e-9)

        def guess(code: Profile, length: int) -> Share:
            ratios = [share.mean / on_curve(one) for one, share in hoped.items() if self._tried_at[one] == length]
            scale = sum(ratios) / len(ratios) if ratios else 1
            return hoped.get(code) or Share(min(scale * on_curve(code), self._bench.share_read), variance)

        return guess

    def _with_strands(self, tier: Tier, code: Profile, share: Share, strands: int) -> Option | None:
        wishes = self._wishes
        pass_rate = with_room(self._pass_rates.get(code, tuning.USUAL_PASS_RATE), wishes.room)
        if not (plan := _filled(wishes.size, bits_of(code), strands, pass_rate)):
            return None
        chance = failure_chance(plan, share, wishes.allowance)
        cost = tier.cost(plan.strands, code.length + wishes.flank_bases)
        is_enough = chance <= 1 - wishes.certainty and plan.loss_tolerated >= wishes.redundancy
        return Option(tier, code, plan, share, chance, cost, is_enough)

    def _option(self, tier: Tier, code: Profile, share: Share) -> Option | None:
        """A tier with one price is filled. Any other gets the fewest strands that are enough."""
        wishes = self._wishes
        least, most = tier.counts(code.length + wishes.flank_bases)
        by_rate = int(8 * wishes.size / (wishes.rate * code.length)) if wishes.rate else 1 << 32
        if (most := by_rate if most is None else min(most, by_rate)) < least:
            return None
        if tier.is_filled:
            return self._with_strands(tier, code, share, most)
        too_few = max(8 * wishes.size // bits_of(code), least - 1)
        strands = min(too_few + 16, most)
        while not (enough := self._with_strands(tier, code, share, strands)) or not enough.is_enough:
            if strands >= most or (enough and share.mean < tuning.LEAST_SHARE):
                return enough
            too_few, strands = strands, min(2 * strands, most)
        while strands - too_few > 1:
            middle = self._with_strands(tier, code, share, (strands + too_few) // 2)
            if middle and middle.is_enough:
                strands, enough = middle.plan.strands, middle
            else:
                too_few = (strands + too_few) // 2
        return enough

    def _fits(self, code: Profile, tier: Tier) -> bool:
        return tier.least_length <= code.length + self._wishes.flank_bases <= tier.length

    def codes_for(self, tier: Tier) -> list[Profile]:
        own = codes_within(tier.length, self._wishes.flank_bases, self._wishes.profile)
        return [code for code in own if code not in self._refused and self._fits(code, tier)]

    def _best_in(self, tier: Tier, shares: dict[Profile, Share]) -> Option | None:
        fitting = [code for code in shares if self._fits(code, tier)]
        fitting.sort(key=lambda code: -bits_of(code) * shares[code].mean)
        options = (self._option(tier, code, shares[code]) for code in fitting[: tuning.CODES_A_TIER])
        return min(filter(None, options), key=lambda option: option.rank, default=None)

    def _hoped_options(self, tiers: Sequence[Tier], may_guess: bool) -> Iterator[Option]:
        """The best option of each tier, up to the price at which one is enough."""
        guess, enough_at = self._guesser(), math.inf
        for tier in sorted(tiers, key=lambda tier: tier.least_cost):
            if tier.least_cost > enough_at:
                return
            codes = [*self.measured, *(self.codes_for(tier) if may_guess else ())]
            if option := self._best_in(tier, {code: guess(code, tier.length) for code in codes}):
                enough_at = min(enough_at, option.cost) if option.is_enough else enough_at
                yield option

    def _most_hopeful(self, tiers: Sequence[Tier], may_guess: bool) -> Option | None:
        return min(self._hoped_options(tiers, may_guess), key=lambda option: option.rank, default=None)

    def _measure(self, code: Profile, option: Option, widens: bool = False) -> None:
        self._progress("trying codes", self._trials, None)
        self._trials += 1
        constraints = Constraints(codebook(code), code.gc, self._wishes.flanks, self._wishes.avoid)
        try:
            self._pass_rates[code] = constraints.pass_rate()
        except OptionError as error:
            self._refused[code] = error
            return
        self._tried_at.setdefault(code, option.tier.length)
        earlier = self.measured.get(code)
        self.measured[code] = self._bench.measure(code, constraints, option.plan.strands, earlier, widens)

    def _rests_on_hope(self, option: Option) -> bool:
        """Whether the wider beams, which take most of a trial's time, could make this order enough or cheaper."""
        measured = self.measured[option.profile]
        without = self._option(option.tier, option.profile, measured.share())
        return not measured.is_widened and not (without and without.is_enough and without.cost <= option.cost)

    def _try_anchors(self, option: Option) -> None:
        """Tries the densest code, and ever shorter codewords for as long as those could bring back more bits."""
        codes = self.codes_for(option.tier)
        anchors = [
            min(codes, key=lambda code: (abs(math.log((code.m + BRIDGE) / span)), code.ell != ell))
            for span, ell in tuning.ANCHORS
        ]
        for code in dict.fromkeys([codes[0], *anchors]):
            best = max(
                (bits_of(one) * self._hoped_share(result).mean for one, result in self.measured.items()), default=0
            )
            if bits_of(code) * self._bench.share_read > best and code not in self.measured:
                self._measure(code, option)

    def _next_to_try(self, tiers: Sequence[Tier]) -> Option | None:
        """After enough rough trials, only codes that were tried, unless none of those is enough."""
        tried = len(self.measured) + len(self._refused)
        if tried >= tuning.MOST_ROUGH_TRIALS:
            known = self._most_hopeful(tiers, may_guess=False)
            if (known and known.is_enough) or tried >= tuning.LAST_ROUGH_TRIAL:
                return known
        return self._most_hopeful(tiers, may_guess=True)

    def explore(self, tiers: Sequence[Tier], closely: bool = True) -> None:
        """Makes the trials that decide between these tiers."""
        if not self.measured and (option := self._most_hopeful(tiers, may_guess=True)):
            self._try_anchors(option)
        budget = tuning.CLOSE_BUDGET if closely else 0
        while option := self._next_to_try(tiers):
            widens = False
            if earlier := self.measured.get(option.profile):
                widens = self._rests_on_hope(option)
                budget -= tuning.WIDENED_COST if widens else 1
                if budget < 0 or (earlier.is_close and not widens):
                    break
            self._measure(option.profile, option, widens)
        if self._refused and not self.measured:
            raise next(iter(self._refused.values()))

    def measured_option(self, tier: Tier) -> Option | None:
        """The best in a tier of the codes that were tried, by what their trials showed."""
        return self._best_in(tier, {code: measured.share() for code, measured in self.measured.items()})

    def guessed_option(self, tier: Tier) -> Option | None:
        """The best in a tier of the codes that were not."""
        guess = self._guesser()
        return self._best_in(
            tier, {code: guess(code, tier.length) for code in self.codes_for(tier) if code not in self.measured}
        )

    def least_share_of_reads(self, option: Option) -> float:
        """With which an option that is enough still would be."""

        def certainty(share: float) -> float:
            return 1 - failure_chance(option.plan, self.measured[option.profile].share(share), self._wishes.allowance)

        return solve(certainty, self._wishes.certainty, tuning.LEAST_SHARE_OF_READS, 1)
