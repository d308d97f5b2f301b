"""What a vendor sells, and at what price."""

from typing import Literal, NamedTuple

Unit = Literal["pool", "oligo", "base"]
"""What a price is for."""


class Tier(NamedTuple):
    """Up to so many oligos of up to so many bases, at one price."""

    oligos: int | None
    """None if any number can be had."""
    length: int
    price: float | None
    """None if it is not known. Bases then stand for money."""
    per: Unit = "pool"
    bases: int | None = None
    """Of all oligos together, at most."""
    least_oligos: int = 1
    least_length: int = 1
    least_bases: int = 1
    """Below these, another tier's price holds."""

    @property
    def is_filled(self) -> bool:
        """Whether spare oligos cost nothing."""
        return self.per == "pool" and (self.oligos, self.bases) != (None, None)

    def counts(self, oligo_length: int) -> tuple[int, int | None]:
        """The fewest and the most oligos of this length."""
        limits = (self.oligos, self.bases and self.bases // oligo_length)
        most = min((limit for limit in limits if limit is not None), default=None)
        return max(self.least_oligos, -(-self.least_bases // oligo_length)), most

    def cost(self, oligos: int, oligo_length: int) -> float:
        if self.price is None:
            return oligos * oligo_length
        return self.price * {"pool": 1, "oligo": oligos, "base": oligos * oligo_length}[self.per]

    @property
    def least_cost(self) -> float:
        return 0 if self.price is None else self.cost(self.least_oligos, self.least_length)

    def within(self, oligos: int | None, length: int) -> "Tier":
        """As far as the user allows it."""
        most = min((limit for limit in (self.oligos, oligos) if limit), default=None)
        return self._replace(oligos=most, length=min(self.length, length))


class PriceList(NamedTuple):
    tiers: list[Tier]
    currency: str
    """As the list writes it, or empty."""
    warnings: list[str]

    def in_words(self) -> str:
        """How it was understood, in one line."""

        def span(values: list[int | None], what: str) -> list[str]:
            known = sorted({value for value in values if value})
            ends = [f"{value:,}" for value in dict.fromkeys(known[:1] + known[-1:])]
            return [f"{' to '.join(ends)}{' or more' if None in values else ''} {what}"] if known else []

        sizes = [
            *span([tier.oligos for tier in self.tiers], "oligos"),
            *span([tier.bases for tier in self.tiers], "bases in all"),
            *span([tier.length for tier in self.tiers], "bases an oligo"),
        ]
        units = " or ".join(
            dict.fromkeys("a whole pool" if one.per == "pool" else f"each {one.per}" for one in self.tiers)
        )
        prices = [tier.price or 0 for tier in self.tiers]
        amounts = " to ".join(f"{price:,.10g}" for price in dict.fromkeys((min(prices), max(prices))))
        count = f"{len(self.tiers):,} tier{'s' * (len(self.tiers) > 1)}"
        return (
            f"{count} with upper bounds of {' and '.join(sizes)}, at {f'{amounts} {self.currency}'.strip()} for {units}"
        )
