"""Puts what the search found into the user's terms: the offers, why other tiers fall short, and the way out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dloco_cli.archive.manifest import MANIFEST_BYTES
from dloco_cli.base.texts import shell_word
from dloco_cli.planning import tuning
from dloco_cli.planning.chance import as_known, failure_chance
from dloco_cli.planning.search import Option, Search, Wishes, bits_of
from dloco_cli.planning.tiers import Tier

_TOO_LARGE = "the file is too large for one archive"
UNTRIED = "too near the limit: no code that was tried is certain enough"


@dataclass(frozen=True, kw_only=True)
class Offer:
    """The best design in one tier. docs/commands.md describes each field. Those of a design are None if none fits."""

    price: float | None
    tier_oligos: int | None
    tier_length: int
    shortfall: str | None = None
    oligos: int | None = None
    oligo_length: int | None = None
    m: int | None = None
    ell: int | None = None
    K: int | None = None
    R: int | None = None
    net_rate: float | None = None
    loss_tolerated: float | None = None
    loss_expected: float | None = None
    failure_chance: float | None = None
    failure_chance_before_allowance: float | None = None
    least_depth: float | None = None
    strands_tried: int = 0
    command: str | None = None


class Wording(NamedTuple):
    """All that it takes to describe an option."""

    search: Search
    wishes: Wishes
    depth: float
    before: list[str]
    after: list[str]
    """The words of the `encode` command on either side of the design."""

    def _shortfall(self, option: Option) -> str | None:
        if option.is_enough:
            return None
        lost = 1 - option.share.mean * (1 - self.wishes.allowance)
        if option.chance <= 1 - self.wishes.certainty:
            return f"{option.plan.loss_tolerated:.1%} may be lost, which is less than --redundancy asks for"
        return f"too few spare oligos: {option.plan.loss_tolerated:.1%} may be lost, and about {lost:.1%} would be"

    def offer(self, option: Option) -> Offer:
        tier, code, order = option.tier, option.profile, option.plan
        measured = self.search.measured.get(code)
        least = self.depth * self.search.least_share_of_reads(option) if option.is_enough and measured else None
        design = map(str, ("-m", code.m, "-l", code.ell, "-K", code.K, "-R", code.R, "--strands", order.strands))
        return Offer(
            price=None if tier.price is None else round(option.cost, 2),
            tier_oligos=tier.counts(code.length + self.wishes.flank_bases)[1],
            tier_length=tier.length,
            shortfall=self._shortfall(option),
            oligos=order.strands,
            oligo_length=code.length + self.wishes.flank_bases,
            m=code.m,
            ell=code.ell,
            K=code.K,
            R=code.R,
            net_rate=8 * self.wishes.size / (order.strands * code.length),
            loss_tolerated=order.loss_tolerated,
            loss_expected=1 - option.share.mean,
            failure_chance=as_known(option.chance, self.wishes.certainty),
            failure_chance_before_allowance=as_known(failure_chance(order, option.share), self.wishes.certainty),
            least_depth=least and min(math.ceil(10 * least) / 10, self.depth),
            strands_tried=len(measured.trial.reads) if measured else 0,
            command=" ".join(map(shell_word, [*self.before, *design, *self.after])),
        )

    def _why_nothing_fits(self, tier: Tier) -> str:
        if not (codes := self.search.codes_for(tier)):
            return "too short for a strand" + (" between the primers" if self.wishes.flanks else "")
        most, wishes = tier.counts(codes[0].length + self.wishes.flank_bases)[1], self.wishes
        if (room := (most or 1 << 32) * bits_of(codes[0]) // 8) > wishes.size and wishes.rate:
            by_rate = int(8 * wishes.size / (wishes.rate * codes[0].length))
            if most is None or by_rate < most:
                return (
                    f"--rate leaves too few oligos for the file{' or the tier' if tier.least_oligos > by_rate else ''}"
                )
        if most is None:
            return _TOO_LARGE
        if room > tuning.ROOMY * (wishes.size + MANIFEST_BYTES) and most > tuning.ROOMY:
            return "more oligos than an archive of this file can have"
        return f"too small: it has room for {min(room, wishes.size):,} bytes, less addresses and spare oligos"

    def falling_short(self, tier: Tier) -> Offer:
        """A tier in which no code that was tried is enough, with the code that comes nearest."""
        options = self.search.measured_option(tier), self.search.guessed_option(tier)
        if failing := [option for option in options if option and not option.is_enough]:
            tried, nearest = failing[0], min(failing, key=lambda option: option.rank)
            return self.offer(tried if tried.profile.length == nearest.profile.length else nearest)
        reason = UNTRIED if any(options) else self._why_nothing_fits(tier)
        price = tier.price if tier.per == "pool" else None
        return Offer(price=price, tier_oligos=tier.counts(tier.length)[1], tier_length=tier.length, shortfall=reason)

    def way_out(self, tiers: Sequence[Tier]) -> str:
        longest = Tier(None, max(tier.length for tier in tiers), None)
        failure = f"no order of {self.wishes.size:,} bytes that is on offer is {100 * self.wishes.certainty:g}% certain"
        if not self.search.codes_for(longest):
            return f"oligos of {longest.length} bases are too short for a strand; allow longer ones, or shorter primers"
        self.search.explore([longest], closely=False)
        if (option := self.search.measured_option(longest)) and option.is_enough:
            return (
                f"{failure}. About {option.plan.strands:,} oligos of {longest.length} bases would be: ask the "
                "vendor for that, or split or compress the file, or sequence deeper"
            )
        if option is None:
            lower_rate = f"--rate {self.wishes.rate} leaves too few oligos for {self.wishes.size:,} bytes; lower it"
            return lower_rate if self.wishes.rate else f"{_TOO_LARGE}; split it"
        rate = ", or lower --rate" if self.wishes.rate else ""
        way_out = f"sequence deeper or with fewer errors, or keep more copies{rate}"
        return f"{failure}, and more oligos would not help; {way_out}"
