"""How many more oligos each block of an order needs, and the chance that they are too few."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from dloco_cli.base.arrays import Floats, Ints, ranks_within
from dloco_cli.channel.model import Channel
from dloco_cli.code.books import numbers_of
from dloco_cli.design.constraints import Constraints
from dloco_cli.design.profiles import Profile
from dloco_cli.orders.order import OrderedArchive
from dloco_cli.planning.chance import Share
from dloco_cli.planning.measuring import Bench, Setting
from dloco_cli.planning.survivors import Survivors
from dloco_cli.planning.tiers import Tier
from dloco_cli.work.workers import Workers

_STEPS = np.linspace(-7, 7, 141)
"""In deviations, over which the luck of the old oligos is integrated."""


def _in_turn(priorities: Floats, room: Ints) -> Ints:
    """The block of each further oligo. Each block has a priority for each of its places, and the lowest goes first."""
    return np.repeat(np.arange(len(room)), room)[np.argsort(priorities, kind="stable")]


def evenly(archives: Sequence[OrderedArchive], room: Ints) -> Ints:
    """The block of each further oligo, so that all blocks of a file stay level and all files grow alike."""
    rows = np.concatenate([archive.rows_by_block for archive in archives])
    usual = np.concatenate([np.full(one.layout.blocks, one.rows_by_block.mean()) for one in archives])
    return _in_turn((np.repeat(rows, room) + ranks_within(room) + 1 / 2) / np.repeat(usual, room), room)


def _found_by_luck(unread: int, once: int, twice: int) -> float:
    """The oligos that were read, and that another such run would miss; it would find as many others.

    This is Good and Toulmin's series, smoothed. Reads that fall at random leave no more read once than Chao's bound,
    which shows up reads that were collapsed to one for each oligo.
    """
    return max(3 / 4 * min(once, float(np.sqrt(2 * unread * twice))) - twice / 4, 0)


def share_so_far(left: Survivors, rows: Ints) -> Share:
    """Of these old oligos, that came back."""
    mean = (left.chances[rows].sum() + 1 / 2) / (len(rows) + 1)  # no pool shows that nothing is ever lost
    return Share(mean, mean * (1 - mean) / len(rows) + left.doubts[rows].mean() ** 2)


def share_in_lab(archive: OrderedArchive, constraints: Constraints, lab: Channel, workers: Workers) -> Share:
    """Of such oligos, that the real decoder gets back."""
    workers.progress("trying the lab", 0, None)
    profile, ordered = Profile(*numbers_of(archive.book)), len(archive.rows)
    bench = Bench(Setting(lab, False, archive.flanks if all(archive.flanks) else None, 1), workers)
    rough = bench.measure(profile, constraints, ordered, None, widens=False)
    return bench.measure(profile, constraints, ordered, rough, widens=False).share()


class Prospect(NamedTuple):
    """What another run would give, if it read each oligo as deeply. The arrays have an entry for each block."""

    needed: Ints
    old: Floats
    """The old oligos that come back,"""
    luck: Floats
    """by how many that differs from run to run, as a variance,"""
    doubt: Floats
    """and the variance of the estimate."""
    new: Share
    """Of the new ones, that come back."""

    @classmethod
    def of(cls, archives: Sequence[OrderedArchive], left: Survivors, new: Share) -> Self:
        blocks = []
        for archive in archives:
            for block in range(archive.layout.blocks):
                rows = archive.rows[archive.addresses % archive.layout.blocks == block]
                reads, chances = left.reads[rows], left.chances[rows]
                luck = _found_by_luck(*np.bincount(reads, minlength=3)[:3]) + (1 - chances[reads > 0]).sum()
                luck = min(luck, chances.sum() * (1 - chances.mean()))
                blocks.append((archive.layout.data_rows, chances.sum(), luck, left.doubts[rows].sum() ** 2))
        needed, old, luck, doubt = np.array(blocks).T
        return cls(needed.astype(np.int64), old, luck, doubt + luck, new)  # this run had its luck too

    def failure_chance(self, added: Ints) -> float:
        from scipy.special import bdtr

        deviations = np.sqrt(self.luck + self.doubt + added**2 * self.new.variance)
        lacking = self.needed - np.rint(self.old + _STEPS[:, None] * deviations).astype(np.int64)
        short = np.where(lacking > 0, bdtr((lacking - 1).clip(0, added), added, self.new.mean), 0)
        return float(1 - np.prod(1 - np.average(short, axis=0, weights=np.exp(-(_STEPS**2) / 2))))

    def in_turn(self, room: Ints) -> Ints:
        """The block of each further oligo: the one that is then the fewest deviations from having enough."""
        added, share = ranks_within(room), self.new.mean
        margins = np.repeat(self.old - self.needed, room) + share * added
        variances = np.repeat(self.luck + self.doubt, room) + share * (1 - share) * added + self.new.variance * added**2
        return _in_turn(margins / np.sqrt(variances + 1), room)

    def least_count(self, turns: Ints, certainty: float) -> int | None:
        """Of the first `turns`, that is certain enough. None if all are not."""

        def is_enough(count: int) -> bool:
            return self.failure_chance(np.bincount(turns[:count], minlength=len(self.old))) <= 1 - certainty

        count = bisect_left(range(len(turns) + 1), True, key=is_enough)
        return count if count <= len(turns) else None


def cheapest(tiers: Sequence[Tier], length: int, least: int, most: int) -> tuple[float, int] | None:
    """The price and the count of the cheapest order of `least` to `most` oligos. A tier with one price is filled."""
    offers = []
    for tier in (tier for tier in tiers if tier.least_length <= length <= tier.length):
        fewest, room = tier.counts(length)
        fewest, room = max(fewest, least), most if room is None else min(room, most)
        if fewest <= room:
            count = room if tier.is_filled else fewest
            offers.append((round(tier.cost(count, length), 2), count))
    return min(offers, key=lambda offer: (offer[0], -offer[1]), default=None)
