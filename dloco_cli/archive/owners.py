"""Tells which of several archives in one tube each strand belongs to.

A banner may have only two bits, so a strand shows that of any other archive one time in four. But a strand has just one
owner, and a row of an archive just one strand. A strand that fits only one archive therefore takes its row from all
other claimants, which leaves some of those with only one archive, and so on. Belief propagation does this with odds.
"""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._frame import Framer
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.base.arrays import Floats, Ints, Words, offsets_of
from dloco_cli.base.calls import Calls, trust_of


class _Claims(NamedTuple):
    """One for each archive whose banner, padding and range of addresses a strand fits."""

    prints: Words
    archives: Ints
    addresses: Ints


class Owners(NamedTuple):
    """Whose each strand of a shared tube is, as a chance for each claim."""

    prints: Words
    """Of the strands that fit any archive, in order."""
    strands: Ints
    """For each claim, its strand among those,"""
    archives: Ints
    chances: Floats
    """and how likely it is to be true."""

    def weigh(self, calls: Calls, archive: int) -> Calls:
        """Drops the calls of other archives' strands, and trusts the rest no more than their doubtful owner allows."""
        others = np.bincount(self.strands, self.chances * (self.archives != archive), len(self.prints) + 1)
        prints = fingerprints(calls.messages)
        places = np.searchsorted(self.prints, prints)
        chances = 1 - np.where(np.append(self.prints, np.uint64(0))[places] == prints, others[places], 0)
        # More reads of a strand say nothing of its owner, so a doubtful one votes once.
        doubtful = np.flatnonzero((chances >= tuning.LEAST_OWNER_CHANCE) & (chances < tuning.DOUBTLESS))
        doubtful = doubtful[np.unique(prints[doubtful], return_index=True)[1]]
        trust = calls.trust.copy()
        trust[doubtful] = np.minimum(trust[doubtful], trust_of(chances[doubtful, None]))
        return replace(calls, trust=trust).take(
            np.sort(np.append(np.flatnonzero(chances >= tuning.DOUBTLESS), doubtful))
        )


def _list_claims(store: Store, layouts: tuple[Layout, ...]) -> tuple[_Claims, int]:
    """Lists the archives that each whole strand fits, and counts the strands that fit none."""
    framers = [Framer(layout, banner_ring(layout.descriptor)) for layout in layouts]
    claims, strays = [], 0
    for calls in store:
        whole = calls.messages[calls.least_trust > 0]
        prints, rows = np.unique(fingerprints(whole), return_index=True)
        fits_none = np.ones(len(rows), bool)
        for number, (layout, framer) in enumerate(zip(layouts, framers, strict=True)):
            addresses = framer.addresses(whole[rows])
            fits = framer.unpack(whole[rows])[1] & (addresses < layout.positions * layout.blocks)
            claims.append((prints[fits], np.full(np.count_nonzero(fits), number), addresses[fits]))
            fits_none &= ~fits
        strays += int(fits_none.sum())
    prints, archives, addresses = map(np.concatenate, zip(*claims, strict=True))
    once = np.unique(prints + archives.astype(np.uint64), return_index=True)[1]  # a strand may be in several chunks
    return _Claims(prints[once], archives[once], addresses[once]), strays


def _find_owners(store: Store, layouts: tuple[Layout, ...]) -> Owners:
    claims, strays = _list_claims(store, layouts)
    prints, strands = np.unique(claims.prints, return_inverse=True)
    rows = np.unique(claims.archives << 32 | claims.addresses, return_inverse=True)[1]
    most, least = tuning.MOST_STRETCHES, tuning.LEAST_STRETCH
    widths = np.array([max(layout.positions * layout.blocks // most, least) for layout in layouts])
    counts = [layout.positions * layout.blocks // width + 1 for layout, width in zip(layouts, widths, strict=True)]
    stretches = offsets_of(counts)[claims.archives] + claims.addresses // widths[claims.archives]
    # How much likelier a message is as a given row of the archive than as any string of bits.
    check_bits = [layout.message_bits - layout.columns * layout.symbol_bits for layout in layouts]
    fit = 2.0 ** np.minimum(check_bits, tuning.MOST_CHECK_BITS)[claims.archives]

    chances, row_is_free = 1 / np.bincount(strands)[strands], np.ones(len(strands))
    for _ in range(tuning.MOST_ITERATIONS):
        filled = (np.bincount(stretches, chances)[stretches] / widths[claims.archives]).clip(
            tuning.LEAST_FILLED, tuning.MOST_FILLED
        )
        odds = fit * filled / (1 - filled)
        all_odds = np.bincount(strands, odds * row_is_free)[strands]
        unlisted = 1 + strays + max(len(prints) - chances.sum(), 0)
        bids = odds / (unlisted + (all_odds - odds * row_is_free).clip(0))
        before, chances = chances, odds * row_is_free / (unlisted + all_odds)
        row_is_free = 1 / (1 + (np.bincount(rows, bids)[rows] - bids).clip(0))
        if abs(chances - before).max(initial=0) < tuning.SETTLED_CHANGE:
            break
    return Owners(prints, strands, claims.archives, chances)


_known: WeakKeyDictionary[Store, tuple[tuple[Layout, ...], Owners]] = WeakKeyDictionary()


def owners_in(store: Store, layouts: tuple[Layout, ...]) -> Owners:
    """Remembered while the store lives, since each of its archives asks in turn."""
    if store not in _known or _known[store][0] != layouts:
        _known[store] = layouts, _find_owners(store, layouts)
    return _known[store][1]
